"""Time steps, interval bounds and conversion to UTC. All times are seconds since 1970."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from solaratlas.intervals import SECONDS_A_DAY
from stations.options import MONTH, SHORTEST_MONTH_SECONDS

# The share of an interval that lies before its timestamp.
BEFORE = {"start": 0.0, "middle": 0.5, "end": 1.0, "instant": 0.5}

_JITTER = 0.1
_LONGER_RUN, _SHORTER_RUN = 12, 4  # equal gaps in a row that make a change of step


def usual_step(timestamps: np.ndarray) -> int:
    """The commonest gap between timestamps in seconds: `MONTH` for months, 0 for a single one."""
    gaps = np.diff(timestamps)
    if not (gaps > 0).all():
        gaps = np.diff(np.unique(timestamps))
    if not len(gaps):
        return 0
    if gaps.min() >= SHORTEST_MONTH_SECONDS and np.quantile(gaps, 0.25) <= 32 * SECONDS_A_DAY:
        return MONTH
    sizes, counts = np.unique(gaps, return_counts=True)
    return int(pd.Series(counts).groupby(_rounded(sizes)).sum().idxmax())


def lengths(timestamps: np.ndarray, step: int, label: str) -> np.ndarray:
    """The length in seconds of each row's interval, in a file whose step may change.

    The timestamps must be distinct and rising. A gap other than `step` is taken for a new step if
    it repeats often enough in a row, and otherwise for missing data.
    """
    gaps = np.diff(timestamps)
    if np.count_nonzero(gaps != step) < _SHORTER_RUN:
        return np.full(len(timestamps), float(step))
    gaps[gaps != step] = _rounded(gaps[gaps != step])
    firsts = np.flatnonzero(np.diff(gaps, prepend=-1))
    repeats = np.diff(firsts, append=len(gaps))
    needed = np.where(gaps[firsts] > step, _LONGER_RUN, _SHORTER_RUN)
    is_step = np.repeat((gaps[firsts] == step) | (repeats >= needed), repeats)
    known = pd.Series(np.where(is_step, gaps, np.nan))
    if label == "end":  # a row's interval is the gap before it; after a break, use the next gap
        steps = pd.concat([pd.Series([np.nan]), known]).bfill().ffill()
    else:
        steps = pd.concat([known, pd.Series([np.nan])]).ffill().bfill()
    return steps.fillna(step).to_numpy()


def around(timestamps: np.ndarray, length: np.ndarray, label: str) -> tuple[np.ndarray, np.ndarray]:
    """Start and end of each interval, shortened where it would overlap its neighbour."""
    if label == "instant":
        return timestamps, timestamps
    start = np.floor(timestamps - BEFORE[label] * length)
    end = start + length
    if label == "end":
        start[1:] = np.maximum(start[1:], end[:-1])
    else:
        start[1:] = np.maximum(start[1:], timestamps[:-1])
        end[:-1] = np.minimum(end[:-1], start[1:])
    return start, end


def months(timestamps: np.ndarray, label: str) -> np.ndarray:
    """The start of the calendar month that each stamp stands for."""
    is_end = (label == "end") | (timestamps % SECONDS_A_DAY >= SECONDS_A_DAY - 60)
    within = timestamps + np.where(is_end, -14, 14) * 3600  # whichever zone's midnight it is
    return _seconds(within.astype("int64").astype("M8[s]").astype("M8[M]"))


def next_months(starts: np.ndarray) -> np.ndarray:
    return _seconds(starts.astype("int64").astype("M8[s]").astype("M8[M]") + np.timedelta64(1, "M"))


def to_utc(timestamps: np.ndarray, zone: tzinfo, *, keep_skipped: bool = False) -> np.ndarray:
    """Convert local timestamps to UTC.

    They must be in the file's order, which distinguishes the two passes through the hour that is
    repeated when summer time ends. Those in the hour that is skipped when it begins become NaN, or
    with `keep_skipped` the first time after that hour.
    """
    if (offset := zone.utcoffset(None)) is not None:
        return timestamps - offset.total_seconds()
    is_falling = len(timestamps) > 1 and np.median(np.diff(timestamps)) < 0
    rising = timestamps[::-1] if is_falling else timestamps
    local = pd.DatetimeIndex(rising.astype("int64").astype("M8[s]"))
    is_summer = np.ones(len(rising), bool)
    twice = np.flatnonzero(local.tz_localize(zone, "NaT", "shift_forward").isna())
    for rows in np.split(twice, np.flatnonzero(np.abs(np.diff(rising[twice])) > SECONDS_A_DAY) + 1):
        is_summer[rows[1:]] = ~np.logical_or.accumulate(np.diff(rising[rows]) <= 0)
    localized = local.tz_localize(zone, is_summer, "shift_forward" if keep_skipped else "NaT")
    seconds = np.where(localized.isna(), np.nan, _seconds(localized.tz_convert(None).to_numpy()))
    return seconds[::-1] if is_falling else seconds


def _seconds(times: np.ndarray) -> np.ndarray:
    return times.astype("M8[s]").astype("int64").astype(float)


def _rounded(gaps: np.ndarray) -> np.ndarray:
    """Round each gap that is within 10 % of a common time step to that step."""
    common = np.array([60, 120, 300, 600, 900, 1800, 3600, SECONDS_A_DAY])
    nearest = common[np.searchsorted(np.sqrt(common[1:] * common[:-1]), gaps)]
    return np.where(np.abs(gaps - nearest) < _JITTER * nearest, nearest, gaps)
