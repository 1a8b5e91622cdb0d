"""A station's accepted uploads merged into one series.

The result is cached as a file. After a new upload, only the period that it touches is merged again.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from solaratlas import sun
from solaratlas.store import storage
from stations import merge
from stations.models import SeriesKind, Station
from stations.options import Site
from stations.store import series_file

_FILES_WORTH_A_CACHE = 3


class _File(NamedTuple):
    key: str
    name: str
    # Unix seconds between which all of its rows' spans lie.
    earliest: float
    latest: float


def keys(station: Station, reference: str = "") -> list[str]:
    """The storage keys of the accepted series, in the order in which they were confirmed."""
    return [file.key for file in _files(station, reference)]


def load(station: Station, reference: str = "") -> pd.DataFrame:
    """Load a station's merged measurements, or the modelled series named `reference`.

    Quality flags are set, and computed again if the station has moved. Excluded periods are not
    applied here; `stations.services.measurements` does that.
    """
    files, site = _files(station, reference), station.place
    if not files:
        return series_file.empty()
    folder = f"derived/stations/{station.pk}/{storage.fingerprint(_kind(reference), reference)}"

    def cache_key(count: int) -> str:
        name = storage.fingerprint([file.key for file in files[:count]], site)
        return f"{folder}/{count}-{name}.parquet"

    stored = [each.key for each in storage.listing(folder)]
    done, merged = _cached(stored, cache_key)
    if done == len(files):
        return merged
    moved = set()

    @cache
    def read(file: _File) -> pd.DataFrame:
        table, has_moved = series_file.read_at(file.key, site, file.name, is_measured=not reference)
        if has_moved:
            moved.add(file)
        return table

    if done:
        merged = _patched(merged, files, files[done:], read, site)
    else:
        merged = merge.merge(list(map(read, files)), site)
    if done or moved or len(files) >= _FILES_WORTH_A_CACHE:
        series_file.write(key := cache_key(len(files)), merged, site)
        # A logger that posts every hour would otherwise leave a whole copy each time.
        for outdated in set(stored) - {key}:
            storage.delete(outdated)
    return merged


def _kind(reference: str) -> SeriesKind:
    return SeriesKind.MODELLED if reference else SeriesKind.MEASURED


def _files(station: Station, reference: str) -> list[_File]:
    counted = station.uploads.counted().filter(kind=_kind(reference), reference=reference)
    rows = counted.order_by("counted_since", "id").values_list(
        "counted_key", "name", "start", "end"
    )
    files = []
    for key, name, start, end in rows:
        first, last = (start.timestamp(), end.timestamp()) if start and end else (-np.inf, np.inf)
        margin = (last - first) / 2 + 1  # an instant stands for up to half the gap to the next
        files.append(_File(key, name, first - margin, last + margin))
    return files


def _cached(stored: list[str], cache_key: Callable[[int], str]) -> tuple[int, pd.DataFrame]:
    """Find a valid cache. Returns how many of the first files it covers, and its series."""
    for key in stored:
        count = key.rpartition("/")[2].partition("-")[0]
        if count.isdecimal() and key == cache_key(int(count)):
            with suppress(series_file.LostSeriesError):  # damaged, or just replaced by another
                return int(count), series_file.read(key)[0]
    return 0, series_file.empty()


def _patched(
    merged: pd.DataFrame,
    files: list[_File],
    new: list[_File],
    read: Callable[[_File], pd.DataFrame],
    site: Site,
) -> pd.DataFrame:
    """Update a merged series for new files, by merging again only the period they can change.

    That period is rebuilt from the original files, since a row that was dropped before may now win.
    """
    spans = np.concatenate([merge.spans(read(file)) for file in new], axis=1)
    first, last = spans.min(), spans.max()
    while True:
        # The search window triples each round, so a long chain of overlaps takes few rounds.
        low, high = first - (last - first), last + (last - first)
        near = [read(file) for file in files if file.latest > low and file.earliest < high]
        first, last = merge.widened(first, last, near)
        if low <= first and last <= high:
            break

    def rows_within(table: pd.DataFrame) -> tuple[int, int]:
        start = sun.unix_seconds(table["start"].to_numpy())
        return int(np.searchsorted(start, first)), int(np.searchsorted(start, last))

    patch = merge.merge(near, site)
    before, after = rows_within(merged)
    parts = merged.iloc[:before], patch.iloc[slice(*rows_within(patch))], merged.iloc[after:]
    return pd.concat(parts, ignore_index=True)
