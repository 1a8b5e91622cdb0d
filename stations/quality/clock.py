"""Estimating the offset of a logger's clock from UTC, from the daily course of its GHI.

Each day's values are compared with the sun's curve shifted in steps of ten minutes, and the shift
with the least squared error in logarithms is taken. Logarithms give most weight to dawn and dusk,
whose times clouds hardly change. Values are scaled, so their unit does not matter.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.sparse import csr_array

from solaratlas.intervals import SECONDS_A_DAY
from stations.options import Site
from stations.quality.clear_sky import FINE, solar_terms

_BIN = 900  # seconds
_SHIFTS = np.arange(0, 1440, 10)  # minutes
_ROWS_AT_ONCE = 1500
_WORST_MISFIT = 0.6  # root mean square, in logarithms
_BIAS = 4.0  # minutes: what a horizon or a sensor out of level may add
_DAYS_SMOOTHED = 9


class Offsets(NamedTuple):
    """The offset of a series' clock on each day for which it could be estimated.

    `noon` is that day's solar noon on the series' clock, in seconds since 1970, and `minutes` is
    how far the clock is ahead of UTC.
    """

    noon: np.ndarray
    minutes: np.ndarray
    doubt: float = 0.0  # the uncertainty of one day's offset in minutes, from the fits' misfit

    def less(self, minutes: np.ndarray | float) -> "Offsets":
        """The offsets that remain after subtracting `minutes`."""
        return self._replace(minutes=wrapped(self.minutes - minutes))

    @property
    def centre(self) -> float:
        """The median offset in minutes, taken on the circle of 24 hours."""
        mean = np.angle(np.exp(2j * np.pi * self.minutes / 1440).sum()) * 720 / np.pi
        return float(wrapped(mean + np.median(wrapped(self.minutes - mean))))

    @property
    def spread(self) -> float:
        """The mean absolute deviation from `centre`, in minutes."""
        return float(np.abs(wrapped(self.minutes - self.centre)).mean())

    @property
    def error(self) -> float:
        """The standard error of `centre`, in minutes."""
        scatter = 1.48 * np.median(np.abs(wrapped(self.minutes - self.centre)))
        return float(
            np.hypot(_BIAS, max(1.25 * scatter, self.doubt, 6) / np.sqrt(len(self.minutes)))
        )

    def off_days(self) -> np.ndarray:
        """Which days have a wrong clock: by 40 minutes over several days, or two hours on one."""
        lasting = median_filter(self.minutes, _DAYS_SMOOTHED, mode="reflect")
        least = 40 if len(self.minutes) >= 3 else 50
        return (np.abs(lasting) >= least) | (np.abs(self.minutes) >= 120)


def wrapped(minutes: np.ndarray | float) -> np.ndarray:
    """Minutes brought into the range from −12 to +12 hours."""
    return (np.asarray(minutes) + 720) % 1440 - 720


def daily_offsets(seconds: np.ndarray, ghi: np.ndarray, step: float, site: Site) -> Offsets:
    """Estimate the clock's offset for each day of a series.

    `seconds` are the middles of the intervals on the series' clock, in any order, and `step` is in
    seconds. A day is used if the sun rises and sets on it and most of its daylight was measured.
    Steps over three hours give no offsets.
    """
    is_valid = np.isfinite(ghi)
    if step > FINE or not (ghi[is_valid] > 0).any():
        return Offsets(np.empty(0), np.empty(0))
    times, values = _binned(seconds[is_valid], np.maximum(ghi[is_valid], 0), min(step, _BIN))
    level = np.quantile(values[values > 0], 0.98)
    values = np.minimum(values / level, 1.5)
    peak = (
        np.angle((values * np.exp(2j * np.pi * times / SECONDS_A_DAY)).sum())
        * SECONDS_A_DAY
        / (2 * np.pi)
    )
    days = np.round((times - peak) / SECONDS_A_DAY)
    if np.ptp(times) <= SECONDS_A_DAY:  # an evening and the next morning make up one day
        days[:] = days[len(days) // 2]
    cuts = np.unique(np.searchsorted(days, days[::_ROWS_AT_ONCE]))[1:]
    parts = zip(*(np.split(each, cuts) for each in (times, values, days)), strict=True)
    fits = [_fit(max(step, _BIN), site, *part) for part in parts]
    told, minutes, misfits = np.concatenate(fits, axis=1)
    return Offsets(
        told * SECONDS_A_DAY + peak, minutes, 35 * float(np.median(misfits)) if len(told) else 0
    )


def _binned(seconds: np.ndarray, values: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Mean times and values in quarter hours, or for each distinct time if the step is longer."""
    slots = np.floor(seconds / (_BIN if step < _BIN else 1))
    moves = np.diff(slots, prepend=slots[0])
    is_in_order = (moves >= 0).all()
    bins = np.cumsum(moves > 0) if is_in_order else np.unique(slots, return_inverse=True)[1]
    counts = np.bincount(bins)
    return np.bincount(bins, seconds) / counts, np.bincount(bins, values) / counts


def _fit(
    width: float, site: Site, times: np.ndarray, values: np.ndarray, days: np.ndarray
) -> np.ndarray:
    """Fit whole days. The result's rows are day number, offset in minutes, and RMS misfit.

    `width` is the seconds that each value covers. Days that cannot be fitted well are left out.
    """
    numbers, firsts, day_of = np.unique(days, return_index=True, return_inverse=True)
    shapes, has_dawn = _shapes(times, width, site)
    highest = np.maximum.reduceat(values, firsts)
    seen = (values / np.maximum(highest, 1e-9)[day_of]).astype("float32")
    of_day = csr_array((np.ones(len(days), "float32"), np.arange(len(days)), [*firsts, len(days)]))
    sums = of_day @ shapes
    gains = np.add.reduceat(seen, firsts)[:, None] / np.maximum(sums, 1e-6)
    floor = np.float32(0.02)
    misfit = gains[day_of]  # worked on in place, since it is large
    misfit *= shapes
    misfit += floor
    np.log(misfit, out=misfit)
    misfit -= np.log(seen + floor)[:, None]
    costs = of_day @ np.square(misfit, out=misfit)

    best, each = costs.argmin(axis=1), np.arange(len(numbers))
    before, least, after = (costs[each, (best + side) % len(_SHIFTS)] for side in (-1, 0, 1))
    between = (before - after) / np.maximum(2 * (before + after - 2 * least), 1e-9)
    # The mean over all shifts is the mean over a day.
    covered = (
        sums[each, best] * width / np.maximum(shapes[firsts].mean(axis=1) * SECONDS_A_DAY, 1e-9)
    )
    lit = np.add.reduceat((seen > floor).astype(int), firsts)
    misfits = np.sqrt(least / np.maximum(lit, 1))
    tells = (
        has_dawn[firsts]
        & (covered > 0.75)
        & (highest > 0.04)
        & (np.minimum.reduceat(seen, firsts) < 0.3)
        & (misfits < _WORST_MISFIT)
    )
    return np.stack([numbers, wrapped(_SHIFTS[best] + 10 * between), misfits])[:, tells]


def _shapes(times: np.ndarray, width: float, site: Site) -> tuple[np.ndarray, np.ndarray]:
    """The relative GHI expected at each time for each trial shift, and whether the sun rises."""
    steady, swing, hour, _dni_extra = solar_terms(times, site)
    turn = _SHIFTS * np.pi / 720
    twilight = 0.02
    terms = np.column_stack([steady + twilight, swing * np.cos(hour), swing * np.sin(hour)])
    turns = np.stack([np.ones(len(turn)), np.cos(turn), np.sin(turn)])
    shapes = terms.astype("float32") @ turns.astype("float32")
    root = np.sqrt(shapes.clip(0, np.inf, out=shapes))
    shapes *= np.sqrt(root, out=root)  # the sun's height to the power of 1.25
    if width > _BIN:  # a mean over an interval is a mean over neighbouring shifts
        apart = np.abs(wrapped(_SHIFTS[:, None] - _SHIFTS))
        weights = np.clip((width / 120 - apart) / 10 + 0.5, 0, 1).astype("float32")
        shapes = shapes @ (weights / weights.sum(axis=0))
    return shapes, (steady - swing < -0.03) & (steady + swing > 0.05)
