"""Detecting stuck sensors and gaps that were filled by linear interpolation.

pvanalytics' tests for these call Python for every row, and flag a clear noon logged in whole watts
as stuck. Here a constant or straight run is flagged only if the sun's movement should have changed
or bent it by more than the precision of the values.
"""

from collections.abc import Iterator

import numpy as np

from stations.options import SHORTEST_DAY_SECONDS

_SHORTEST = 1800  # seconds


def resolution(values: np.ndarray) -> float:
    """The precision in which values were logged, such as 2.8 W/m² for hourly whole J/cm²."""
    some = values[:: len(values) // 50_000 + 1]
    steps = np.diff(np.unique(some[np.isfinite(some)]))
    return float(np.quantile(steps, 0.05)) if len(steps) > 10 else 1.0


def stuck(
    seconds: np.ndarray, values: np.ndarray, ghi_extra: np.ndarray, precision: float
) -> np.ndarray:
    """Mark runs of equal values during which the extraterrestrial irradiance changed.

    `seconds` are the middles of the intervals, and `precision` is what `resolution` gives.
    """
    is_stuck = np.zeros(len(values), bool)
    is_same = (np.diff(values) == 0) & (values[1:] > 5)
    for run in _runs(seconds, is_same, reach=1, fewest=4):
        is_daily = seconds[run.start + 1] - seconds[run.start] >= SHORTEST_DAY_SECONDS
        change = values[run.start] * np.ptp(ghi_extra[run]) / max(ghi_extra[run].max(), 1)
        if is_daily:
            is_stuck[run] = run.stop - run.start >= (
                4 if values[run.start] > 100 * precision else 8
            )
        else:
            is_long = run.stop - run.start >= 8 or np.ptp(seconds[run]) >= 7200
            is_stuck[run] = is_long and change > max(10, 4 * precision)
    return is_stuck


def interpolated(
    seconds: np.ndarray, values: np.ndarray, ghi_extra: np.ndarray, precision: float
) -> np.ndarray:
    """Mark values that lie on a sloping straight line while the extraterrestrial curve bends."""
    is_filled = np.zeros(len(values), bool)
    slack = max(precision, 1e-3) * 1.01
    is_straight = (np.abs(np.diff(values, 2)) <= 2 * slack) & (values[1:-1] > 5)
    for run in _runs(seconds, is_straight, reach=2, fewest=6):
        line, sun = values[run], ghi_extra[run]
        if _bend(line) > slack or np.ptp(line) < 10 * slack:
            continue
        is_daily = seconds[run.start + 1] - seconds[run.start] >= SHORTEST_DAY_SECONDS
        if is_daily or _bend(sun) * line.mean() / max(sun.mean(), 1) > 4 * slack + 0.5:
            is_filled[run.start + 1 : run.stop - 1] = True
    return is_filled


def _bend(values: np.ndarray) -> float:
    """The largest distance of the values from the straight line between the first and the last."""
    return float(np.abs(values - np.linspace(values[0], values[-1], len(values))).max())


def _runs(seconds: np.ndarray, holds: np.ndarray, reach: int, fewest: int) -> Iterator[slice]:
    """Yield the stretches of at least `fewest` values and half an hour in which `holds` is true.

    Each element of `holds` is a condition on `reach` + 1 neighbouring values.
    """
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    first, stop = edges[::2], edges[1::2] + reach
    is_long = (stop - first >= fewest) & (seconds[stop - 1] - seconds[first] >= _SHORTEST)
    return map(slice, first[is_long], stop[is_long])
