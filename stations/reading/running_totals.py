"""Recognising irradiation that is summed through the day, and taking it apart into intervals."""

import numpy as np

from solaratlas.i18n import gettext_noop
from solaratlas.intervals import SECONDS_A_DAY
from solaratlas.quantities import IRRADIANCE
from stations import units
from stations.quality.clear_sky import FINE
from stations.reading.context import ParseContext
from stations.reading.timestamps import intervals
from stations.reading.values import Column
from stations.report import Basis

_ROWS_JUDGED = 20_000
_RESET = 0.5  # a total that falls below this share of the one before has started again
_LONGEST_MORNING = 7.5 * 3600  # seconds: irradiance itself seldom rises for longer
_LONGEST_DROPOUT = 3 * 3600


def undo(read: dict[str, Column], seconds: np.ndarray, context: ParseContext) -> bool:
    """Replace running totals in `read` by each interval's own sum, and say whether there were any.

    `seconds` are the rows' timestamps, in any order.
    """
    ghi = read["ghi"]
    remembered = context.remembered.get("totals")
    # A logger may post an hour at a time, which is too little to judge.
    is_as_before = remembered == "interval" or (remembered and _only_grows(ghi.values, seconds))
    if context.options.totals or is_as_before:
        if context.claim("totals").value != "running":
            return False
    elif is_running(ghi.values, seconds):
        text = gettext_noop(
            "The values only grow until they start again, so each interval gets its increase."
        )
        unit = context.options.unit or ghi.unit
        is_sure = unit.removesuffix("/day") in units.SUMS
        context.claim("totals").settle("running", Basis.DATA if is_sure else Basis.DOUBTFUL, text)
    else:
        return False
    for name in set(IRRADIANCE) & set(read):
        column = read[name]
        if name == "ghi" or _only_grows(column.values, seconds):
            read[name] = column._replace(
                values=increases(column.values, seconds), unit=column.unit.removesuffix("/day")
            )
    return True


def is_running(values: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether values grow for longer than a morning, and hardly fall but to start again."""
    first = int(np.argmax(values > 0))
    values, seconds = (each[first : first + _ROWS_JUDGED] for each in (values, seconds))
    rows = _in_order(values, seconds)
    values, seconds = values[rows], seconds[rows]
    if len(rows) < 6 or np.median(np.diff(seconds)) > FINE:
        return False
    changes = np.diff(values)
    is_reset = _resets(values)
    days = np.ptp(seconds) / SECONDS_A_DAY
    if not _only_grows(values, seconds) or (changes > 0).sum() < max(2 * is_reset.sum(), 3):
        return False
    runs = np.split(np.where(values > 0, seconds, np.nan), np.flatnonzero(is_reset) + 1)
    spans = [np.nanmax(run) - np.nanmin(run) for run in runs if np.isfinite(run).any()]
    # A straight climb from first to last row is no day: the sun sets, and the total rests.
    rests = is_reset.any() or (changes <= 0).any()
    return bool(rests and is_reset.sum() <= 2 * days + 1 and np.median(spans) > _LONGEST_MORNING)


def _only_grows(values: np.ndarray, seconds: np.ndarray) -> bool:
    """Whether values hardly fall, but to start again."""
    values = values[_in_order(values, seconds)]
    changes = np.diff(values)
    return bool(
        -changes[(changes < 0) & ~_resets(values)].sum() <= 0.03 * changes[changes > 0].sum()
    )


def increases(totals: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Each row's increase over the row before it. It is NaN where that row is missing."""
    rows = _in_order(totals, seconds)
    rows = rows[~_dropouts(totals[rows], seconds[rows])]
    if len(rows) < 2:
        return np.where(totals == 0, 0, np.nan)
    values, times = totals[rows], seconds[rows]
    gained = np.where(_resets(values), values[1:], np.maximum(np.diff(values), 0))
    stamps = np.unique(seconds)
    steps = intervals.lengths(stamps, intervals.usual_step(stamps), "end")
    follows = np.diff(times) < 1.5 * steps[np.searchsorted(stamps, times[1:])]
    sums = np.full(len(totals), np.nan)
    sums[rows[1:]] = np.where(follows | (np.diff(values) == 0), gained, np.nan)
    sums[rows[values == 0]] = 0
    return sums


def _in_order(values: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The rows that have a value, one for each time, in time order."""
    rows = np.flatnonzero(np.isfinite(values))
    return rows[np.unique(seconds[rows], return_index=True)[1]]


def _resets(values: np.ndarray) -> np.ndarray:
    """For each value but the first, whether the total has started again."""
    return (values[1:] < _RESET * values[:-1]) & (values[:-1] > 0)


def _dropouts(values: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Mark the zeros that a portal writes while a logger is silent: the total then goes on."""
    is_dropout = np.zeros(len(values), bool)
    for last in np.flatnonzero((values[1:] == 0) & (values[:-1] > 0)):
        later = values[last + 1 : np.searchsorted(seconds, seconds[last] + _LONGEST_DROPOUT) + 1]
        zeros = int(np.argmax(later > 0))
        is_dropout[last + 1 : last + 1 + zeros] = later[zeros] >= values[last]
    return is_dropout
