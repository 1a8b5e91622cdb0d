"""A station's series, put together from the uploads that count."""

from datetime import datetime

import numpy as np
import pandas as pd

from solaratlas import storage
from stations import overlaps, stored_series
from stations.models import SeriesKind, Station
from stations.quality import flags

_FILES_WORTH_A_CACHE = 3


def load(station: Station) -> pd.DataFrame:
    """Its measurements in time order, with no overlaps. Flagged and excluded values are NaN.

    Columns: `start` and `end` (naive UTC; equal for an instant), `ghi`, `dni` and `dhi` (mean
    W/m²), `temp_air` (°C), `relative_humidity` (%) and `wind_speed` (m/s).
    """
    return flags.blanked(with_flags(station))


def references(station: Station) -> dict[str, pd.DataFrame]:
    """Its modelled series by name, shaped as `load` gives. Typical years are left out."""
    modelled = station.uploads.counted().filter(kind=SeriesKind.MODELLED)
    return {
        name: flags.blanked(with_flags(station, name))
        for name in sorted(set(modelled.values_list("reference", flat=True)))
    }


def fingerprint(station: Station) -> str:
    """A name that changes whenever its measurements do."""
    periods = list(station.exclusions.values_list("start", "end"))
    return storage.fingerprint(_keys(station, SeriesKind.MEASURED, ""), periods, station.place)


def with_flags(station: Station, reference: str = "") -> pd.DataFrame:
    """Its measurements, or a reference, as read: with `ghi_flags`, `dni_flags` and `dhi_flags`."""
    if reference:
        return _merged(station, SeriesKind.MODELLED, reference)
    table = _merged(station, SeriesKind.MEASURED, "")
    start, end = table["start"].to_numpy(), table["end"].to_numpy()
    is_excluded = np.zeros(len(table), bool)
    for period in station.exclusions.values_list("start", "end"):
        first, last = (np.datetime64(round(edge.timestamp()), "s") for edge in period)
        is_excluded |= ((end > first) | (start == first)) & (start < last)
    if is_excluded.any():
        table.loc[is_excluded, list(flags.WEATHER)] = np.nan
        for name in flags.IRRADIANCE:
            is_left_out = is_excluded & table[name].notna().to_numpy()
            table.loc[is_left_out, f"{name}_flags"] |= flags.Flag.EXCLUDED.value
    return table


def within(table: pd.DataFrame, start: datetime | None, end: datetime | None) -> pd.DataFrame:
    """The rows that start in a period."""
    seconds = table["start"].to_numpy().astype("int64")
    first = np.searchsorted(seconds, start.timestamp()) if start else 0
    return table.iloc[first : np.searchsorted(seconds, end.timestamp()) if end else None]


def _keys(station: Station, kind: SeriesKind, reference: str) -> list[str]:
    counted = station.uploads.counted().filter(kind=kind, reference=reference)
    return list(counted.order_by("counted_since", "id").values_list("counted_key", flat=True))


def _merged(station: Station, kind: SeriesKind, reference: str) -> pd.DataFrame:
    keys = _keys(station, kind, reference)
    if not keys:
        return stored_series.empty()
    site = station.place
    folder = f"derived/stations/{station.pk}/{storage.fingerprint(kind, reference)}"
    cache = f"{folder}/{storage.fingerprint(keys, site)}.parquet"
    try:
        return stored_series.read(cache)[0]
    except FileNotFoundError:
        pass
    tables, has_moved = [], False
    for key in keys:
        table, checked_at = stored_series.read(key)
        if checked_at[:2] != site[:2]:
            from stations.quality.checks import check

            table, has_moved = check(table, site, is_measured=not reference).table, True
        tables.append(table)
    merged = overlaps.merge(tables, site)
    if has_moved or len(keys) >= _FILES_WORTH_A_CACHE:
        # A logger that posts every hour would otherwise leave a whole copy each time.
        for outdated in list(storage.listing(folder)):
            storage.delete(outdated.key)
        stored_series.write(cache, merged, site)
    return merged
