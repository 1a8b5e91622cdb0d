"""A station's series as the other apps use it, with its excluded periods applied."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd

from solaratlas import quantities, sun
from solaratlas.intervals import SECONDS_A_DAY
from solaratlas.store import storage
from stations.models import SeriesKind, Station
from stations.options import SHORTEST_DAY_SECONDS
from stations.quality import flags
from stations.store import merged

_LARGEST_OFFSET = 14 * 3600  # seconds between UTC and any time zone


def load(station: Station) -> pd.DataFrame:
    """A station's measurements in time order, without overlaps, and NaN where flagged or excluded.

    Columns: `start` and `end` (naive UTC; equal for an instant), `ghi`, `dni` and `dhi` (mean
    W/m²), `temp_air` (°C), `relative_humidity` (%) and `wind_speed` (m/s).
    """
    return flags.blanked(with_flags(station))


def references(station: Station) -> dict[str, pd.DataFrame]:
    """A station's modelled series by name, shaped as `load` gives, without typical years."""
    modelled = station.uploads.counted().filter(kind=SeriesKind.MODELLED)
    return {
        name: flags.blanked(with_flags(station, name))
        for name in sorted(set(modelled.values_list("reference", flat=True)))
    }


def fingerprint(station: Station) -> str:
    """A hash that changes whenever the station's measurements, exclusions or position do."""
    periods = list(station.exclusions.values_list("start", "end"))
    return storage.fingerprint(merged.keys(station), periods, station.place)


def with_flags(station: Station, reference: str = "") -> pd.DataFrame:
    """A station's measurements, or the modelled series `reference`, with flagged values kept.

    The flags are in `ghi_flags`, `dni_flags` and `dhi_flags`. Irradiance in an excluded period gets
    `Flag.EXCLUDED`, and the weather there is blanked.
    """
    table = merged.load(station, reference)
    if reference:
        return table
    start, end = table["start"].to_numpy(), table["end"].to_numpy()
    is_excluded = np.zeros(len(table), bool)
    for period in station.exclusions.values_list("start", "end"):
        first, last = (np.datetime64(round(edge.timestamp()), "s") for edge in period)
        is_excluded |= ((end > first) | (start == first)) & (start < last)
    if is_excluded.any():
        table.loc[is_excluded, list(flags.WEATHER)] = np.nan
        for name in quantities.IRRADIANCE:
            is_left_out = is_excluded & table[name].notna().to_numpy()
            table.loc[is_left_out, f"{name}_flags"] |= flags.Flag.EXCLUDED.value
    return table


def within(table: pd.DataFrame, start: datetime | None, end: datetime | None) -> pd.DataFrame:
    """The rows that start in a period."""
    seconds = table["start"].to_numpy().astype("int64")
    first = np.searchsorted(seconds, start.timestamp()) if start else 0
    return table.iloc[first : np.searchsorted(seconds, end.timestamp()) if end else None]


def on_own_days(
    table: pd.DataFrame, utc_offset: int, start: datetime, end: datetime
) -> tuple[datetime, datetime]:
    """Move a period of whole UTC days onto the same dates of a daily or monthly series.

    Such a series has its own midnight, so that a UTC day would cut two of its values. Any other
    period, and an edge among finer values, stays as it is.
    """
    if start.timestamp() % SECONDS_A_DAY or end.timestamp() % SECONDS_A_DAY:
        return start, end
    first, last = (sun.unix_seconds(table[name].to_numpy()) for name in ("start", "end"))
    is_coarse = last - first >= SHORTEST_DAY_SECONDS

    def moved(edge: datetime) -> datetime:
        utc = edge.timestamp()
        is_cut = is_coarse & (first < utc) & (utc < last)
        bounds = [b for b in (*first[is_cut], *last[is_cut]) if abs(b - utc) <= _LARGEST_OFFSET]
        nearest = min(bounds, key=lambda bound: abs(bound + utc_offset * 3600 - utc), default=utc)
        return edge if nearest == utc else datetime.fromtimestamp(float(nearest), UTC)

    return moved(start), moved(end)
