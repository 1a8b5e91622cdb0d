"""A station's series as the other apps use it, with its excluded periods applied."""

from datetime import datetime

import numpy as np
import pandas as pd

from solaratlas import quantities
from solaratlas.store import storage
from stations.models import SeriesKind, Station
from stations.quality import flags
from stations.store import merged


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
