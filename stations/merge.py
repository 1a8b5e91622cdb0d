"""One series from several that may overlap.

A usable GHI value beats a missing or flagged one. Then the finer step wins, unless it covers under
half of the coarser interval's sunlight. At equal steps the later series wins.
"""

import numpy as np
import pandas as pd

from solaratlas import sun
from solaratlas.intervals import shared_out
from stations.options import Site


def merge(tables: list[pd.DataFrame], site: Site | None) -> pd.DataFrame:
    """Merge series by the rules above into one in time order. Give the oldest table first."""
    if len(tables) == 1:
        return tables[0]
    rows = pd.concat(tables, ignore_index=True)
    first, last = np.concatenate([spans(table) for table in tables], axis=1)
    rank = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
    is_usable = usable(rows)
    # Months of 28 and 31 days are one step, as are days of 23 and 25 hours.
    steps = np.round(np.log(np.maximum(last - first, 1)) / np.log(1.5) - 0.2)
    kept = np.empty(0, int)
    for wanted in (True, False):
        for step in np.unique(steps[is_usable == wanted]):
            new = _apart(np.flatnonzero((steps == step) & (is_usable == wanted)), first, last, rank)
            clashes = _overlap(first[new], last[new], first[kept], last[kept])
            if wanted and clashes.any():
                clashes[clashes] = _mostly_covered(new[clashes], kept, first, last, site)
                won = new[~clashes]
                kept = kept[~_overlap(first[kept], last[kept], first[won], last[won])]
            kept = np.concatenate([kept, new[~clashes]])
            kept = kept[np.argsort(first[kept], kind="stable")]
    return rows.iloc[kept].reset_index(drop=True)


def widened(first: float, last: float, tables: list[pd.DataFrame]) -> tuple[float, float]:
    """Widen a period (Unix seconds) until its bounds cut through no row of the tables.

    The rows inside it can then be merged without regard to those outside.
    """
    starts, ends = np.concatenate([[[first], [last]], *map(spans, tables)], axis=1)
    starts, ends = np.sort(starts), np.sort(ends)
    is_clear = ends[:-1] <= starts[1:]  # all that began has ended
    starts, ends = starts[np.append(True, is_clear)], ends[np.append(is_clear, True)]
    return starts[starts <= first].max(), ends[ends >= last].min()


def count_shared(table: pd.DataFrame, other: pd.DataFrame) -> int:
    """How many usable rows of a table overlap usable rows of another."""
    first, last = spans(table)[:, usable(table)]
    other_first, other_last = spans(other)[:, usable(other)]
    return int(_overlap(first, last, other_first, other_last).sum())


def usable(table: pd.DataFrame) -> np.ndarray:
    """Which rows have a GHI value with no flag."""
    return (table["ghi"].notna() & (table["ghi_flags"] == 0)).to_numpy()


def spans(table: pd.DataFrame) -> np.ndarray:
    """Each row's start and end in Unix seconds, shaped (2, rows). Instants get a step's width."""
    first, last = (sun.unix_seconds(table[name].to_numpy()) for name in ("start", "end"))
    if (is_instant := first == last).any():
        gaps = np.diff(first, prepend=-np.inf, append=np.inf)
        usual = np.median(gaps[1:-1]) if len(first) > 1 else 1.0
        half = is_instant * np.minimum(np.minimum(gaps[:-1], gaps[1:]), usual) / 2
        first, last = first - half, last + half
    return np.stack([first, last])


def _apart(rows: np.ndarray, first: np.ndarray, last: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Resolve overlaps among rows of one step, keeping the row of the higher rank."""
    rows = rows[np.lexsort((-rank[rows], first[rows]))]
    rows = rows[np.diff(first[rows], prepend=-np.inf) > 0]
    while len(clashes := np.flatnonzero(first[rows[1:]] < last[rows[:-1]])):
        rows = np.delete(rows, clashes + (rank[rows[clashes + 1]] <= rank[rows[clashes]]))
    return rows


def _overlap(
    first: np.ndarray, last: np.ndarray, other_first: np.ndarray, other_last: np.ndarray
) -> np.ndarray:
    """Which intervals overlap any of the others. The others must be sorted and disjoint."""
    return np.searchsorted(other_first, last) > np.searchsorted(other_last, first, side="right")


def _mostly_covered(
    coarse: np.ndarray, fine: np.ndarray, first: np.ndarray, last: np.ndarray, site: Site | None
) -> np.ndarray:
    """Which coarse rows have half or more of their extraterrestrial energy covered by fine rows."""

    def sunlight(rows: np.ndarray) -> np.ndarray:
        start, end = (edge[rows].astype("int64").astype("datetime64[s]") for edge in (first, last))
        ghi_extra = (
            sun.mean_extraterrestrial(start, end, site.latitude, site.longitude) if site else 0
        )
        return (ghi_extra + 1e-3) * (last[rows] - first[rows])  # so that nights are shared by time

    covered = shared_out(sunlight(fine), (first[fine], last[fine]), (first[coarse], last[coarse]))
    return covered >= sunlight(coarse) / 2 - 0.002  # exactly half must not hang on rounding
