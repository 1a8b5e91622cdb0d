"""Checking gridded irradiance against the sun: its level, its nights and its clock.

A few cells of each scene are compared with the irradiance above the atmosphere. The limits are
ours, and are wide: they catch a wrong unit, period or time zone, and say nothing of accuracy.
"""

from collections import defaultdict
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from estimation.grid import Grid
from estimation.imagery.gridding import Gridded
from estimation.imagery.scene_format import SCAN_OFFSET
from solaratlas import sun
from solaratlas.intervals import DAY, HOUR, Timing, midpoint, timing_of
from solaratlas.quantities import IRRADIANCE

CELLS = 9  # of each scene

_SLACK = np.timedelta64(900, "s")  # for a scan's duration, and for pixels wider than the cells
_TWILIGHT = 15.0  # W/m² that the sky may give beyond what reaches the top of the atmosphere
_HIGHEST_DNI = 1415.0  # W/m² above the atmosphere in January
_USUAL = 0.5  # clearness index
_DARKEST_DAY = 0.036  # a cloudless day's clearness index over 24; the darkest real days are near it
_DARKEST_MONTH = 0.08
_NO_SKY = 0.004  # darker than any cloud
_LOW_SUN = 100.0  # W/m² above the atmosphere, up to which some products give 0
_SHIFTS = np.arange(-24, 25) / 2  # hours
_SCENES_FOR_A_SHIFT = 400


class SunFault(StrEnum):
    HIGH = "high"
    LOW = "low"
    NIGHT = "night"
    SHIFTED = "shifted"


class SunFinding(NamedTuple):
    """How a channel departs from the sun."""

    fault: SunFault
    channel: str
    day: str  # the first that shows it
    is_certain: bool = True  # False where very dark weather could explain it
    factor: float | None = None  # its values over a usual sky's, if that is known
    hours: float = 0.0  # to add to its times


class _Series(NamedTuple):
    """One channel. The times are shaped (scenes, 1), and the rest (scenes, CELLS)."""

    start: np.ndarray
    end: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    delay: np.ndarray  # from the scene's time to the cell's scan
    values: np.ndarray  # W/m², and NaN throughout a scene whose values were all dropped

    def at(self, rows: np.ndarray | slice) -> "_Series":
        return _Series(*(part[rows] for part in self))

    def extraterrestrial(self, shift: np.timedelta64 = 0 * HOUR) -> np.ndarray:
        start, end = (times + self.delay + shift for times in (self.start, self.end))
        return sun.mean_extraterrestrial(start, end, self.latitude, self.longitude)

    def envelope(self, hours: float = 0) -> tuple[np.ndarray, np.ndarray]:
        """The least and most extraterrestrial irradiance, within the slack of the shifted times."""
        shift = np.timedelta64(round(hours * 3600), "s")
        sides = [self.extraterrestrial(shift + side * _SLACK) for side in (-1, 1)]
        return np.minimum(*sides), np.maximum(*sides)


class SunCheck:
    """Collects samples of scenes on one grid, and judges them together."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._rows: dict[tuple[str, Timing], list[tuple]] = defaultdict(list)

    def add(self, scene: Gridded, cells: np.ndarray | None = None) -> None:
        """Sample a scene's irradiance. Give `cells` if its channels hold only those of the grid."""
        for name in IRRADIANCE:
            if name in scene.channels and len(
                known := np.flatnonzero(np.isfinite(scene.channels[name]))
            ):
                chosen = _spread(known)
                delay = scene.channels[SCAN_OFFSET][chosen] if SCAN_OFFSET in scene.channels else 0
                places = chosen if cells is None else cells[chosen]
                self._keep(
                    name, scene.start, scene.end, places, scene.channels[name][chosen], delay
                )

    def add_dropped(self, channel: str, start: np.datetime64, end: np.datetime64) -> None:
        """Note a scene that is left with no value, because its values were impossible."""
        self._keep(channel, start, end, _spread(range(self._grid.size)), np.full(CELLS, np.nan), 0)

    def finding(self) -> SunFinding | None:
        """What is wrong with the scenes so far, if anything. A certain fault comes first."""
        found = []
        for (channel, timing), rows in self._rows.items():
            series = _Series(*map(np.array, zip(*rows, strict=True)))
            series = series.at(np.argsort(series.start[:, 0], kind="stable"))
            if one := _judged(series, channel, timing):
                found.append(one)
        return max(found, key=lambda one: one.is_certain, default=None)

    def forget_early(self) -> None:
        """Keep only the latest scenes, so that judging a long file again and again stays quick."""
        for rows in self._rows.values():
            del rows[:-_SCENES_FOR_A_SHIFT]

    def _keep(
        self,
        channel: str,
        start: np.datetime64,
        end: np.datetime64,
        cells: np.ndarray,
        values: np.ndarray,
        delay: np.ndarray | int,
    ) -> None:
        seconds = np.nan_to_num(delay + np.zeros(CELLS)).astype(int).astype("timedelta64[s]")
        row = [start], [end], *self._grid.centres(cells), seconds, values
        self._rows[channel, timing_of(start, end)].append(row)


def _spread(numbers: np.ndarray | range) -> np.ndarray:
    return np.array([numbers[(2 * i + 1) * len(numbers) // (2 * CELLS)] for i in range(CELLS)])


def _judged(series: _Series, channel: str, timing: Timing) -> SunFinding | None:
    is_subdaily = timing in (Timing.INSTANT, Timing.SUBDAILY)
    ghi_extra = series.extraterrestrial()
    is_lost, is_sunlit = np.isnan(series.values[:, 0]), ghi_extra.mean(axis=1) > 0
    if (is_lost & is_sunlit).sum() > is_sunlit.sum() / 2:
        return SunFinding(SunFault.HIGH, channel, _day(series, is_lost & is_sunlit))
    if is_lost.all():
        return None
    series, ghi_extra = series.at(~is_lost), ghi_extra[~is_lost]
    most = ghi_extra
    if is_subdaily:
        least, most = series.envelope()
        if hours := _shift(series, channel, least, most):
            day = _day(series, _misfits(series, channel, least, most))
            return SunFinding(SunFault.SHIFTED, channel, day, hours=hours)
        is_night = (most == 0).all(axis=1)
        shines = is_night & (np.median(series.values, axis=1) > _TWILIGHT)
        if shines.sum() > is_night.sum() / 10:
            return SunFinding(SunFault.NIGHT, channel, _day(series, shines))
    days = _Days(series, ghi_extra, is_subdaily)
    is_high = days.total(series.values) > days.total(_ceiling(channel, most))
    if is_high.any():
        # Where the highest values were dropped, the rest understate the factor.
        factor = None if is_lost.any() else days.factor(is_high)
        return SunFinding(SunFault.HIGH, channel, days.first(is_high), factor=factor)
    return _too_low(days, channel, timing)


def _ceiling(channel: str, ghi_extra: np.ndarray) -> np.ndarray:
    return (np.where(ghi_extra > 0, _HIGHEST_DNI, 0) if channel == "dni" else ghi_extra) + _TWILIGHT


def _misfits(series: _Series, channel: str, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """Which scenes are mostly brighter than the sun allows, or unlit although it is well up."""
    is_unlit = (series.values <= 0) & (least > _LOW_SUN) & (channel != "dni")
    return (is_unlit | (series.values > _ceiling(channel, most))).mean(axis=1) > 0.5


def _shift(series: _Series, channel: str, least: np.ndarray, most: np.ndarray) -> float:
    """The hours that, added to the times, remove nearly all misfits; or 0 if none do."""
    misfits = _misfits(series, channel, least, most)
    if not misfits.any():
        return 0.0
    first = max(int(misfits.argmax()) - _SCENES_FOR_A_SHIFT // 4, 0)
    rows = slice(first, first + _SCENES_FOR_A_SHIFT)
    part, count = series.at(rows), misfits[rows].sum()
    is_lit = np.median(part.values, axis=1) > _TWILIGHT
    # A few slots fit many clocks, and a rare misfit is a bad slot.
    if len(np.unique(part.start[is_lit].astype("datetime64[h]").astype(int) % 24)) < 3:
        return 0.0
    if count < len(np.unique(part.start.astype("datetime64[D]"))) / 3:
        return 0.0
    fits = []
    for hours in _SHIFTS:
        low, high = part.envelope(hours)
        if (left := _misfits(part, channel, low, high).sum()) <= count / 4:
            likeness = (part.values * (low + high)).sum() / np.linalg.norm(low + high)
            # Weather tilts a day's curve, so a whole hour wins over a half that is hardly better.
            fits.append((-left, likeness * (1.01 if hours.is_integer() else 1), float(hours)))
    return max(fits)[2] if fits else 0.0


class _Days:
    """A series summed over each solar day. A scene of a day or longer stands by itself."""

    def __init__(self, series: _Series, ghi_extra: np.ndarray, is_subdaily: bool) -> None:
        local = series.start[:, 0]
        if is_subdaily:
            east = np.timedelta64(round(((series.longitude[0, 0] + 180) % 360 - 180) * 240), "s")
            local = midpoint(series.start, series.end)[:, 0] + east
        self.dates, self._firsts = np.unique(local.astype("datetime64[D]"), return_index=True)
        self.lengths = np.maximum((series.end - series.start)[self._firsts, 0] / DAY, 1)
        self.peak = np.maximum.reduceat(ghi_extra.mean(axis=1), self._firsts)
        self.clearness = self.total(series.values) / np.maximum(self.total(ghi_extra), 1e-9)

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values.mean(axis=1, dtype=float), self._firsts)

    def first(self, chosen: np.ndarray) -> str:
        return str(self.dates[chosen][0])

    def factor(self, chosen: np.ndarray) -> float | None:
        chosen = chosen & (self.peak > 1)
        return float(np.median(self.clearness[chosen])) / _USUAL if chosen.any() else None


def _too_low(days: _Days, channel: str, timing: Timing) -> SunFinding | None:
    """One day may be nearly as dark as a wrong unit makes it. Many days together cannot."""
    is_judged = days.peak > (15 if timing in (Timing.DAY, Timing.MONTH) else 1.5 * _LOW_SUN)
    if not is_judged.any():
        return None
    kt, count = days.clearness[is_judged], days.lengths[is_judged].sum()
    everywhere = np.ones(len(kt), bool)
    in_runs = _run_lengths(kt < _DARKEST_DAY)
    if channel != "ghi":  # the beam may be absent for weeks, and the diffuse be slight
        is_dim = count >= 28 and kt.max() < _DARKEST_DAY and days.peak.max() > _LOW_SUN
        rules = [(everywhere & is_dim, False)]
    else:
        rules = [
            ((kt < _DARKEST_MONTH) & (timing == Timing.MONTH), True),
            (in_runs >= 5, True),
            (everywhere & (0 < kt.max() < _NO_SKY), True),
            (everywhere & (count >= 150 and kt.max() < 0.22), True),
            (in_runs >= min(3, len(kt)), False),
            (everywhere & (count >= 28 and kt.max() < (0.15 if len(kt) < 28 else 0.22)), False),
        ]
    for is_low, is_certain in rules:
        if is_low.any():
            chosen = is_judged.copy()
            chosen[is_judged] = is_low
            return SunFinding(
                SunFault.LOW, channel, days.first(chosen), is_certain, days.factor(chosen)
            )
    return None


def _run_lengths(flags: np.ndarray) -> np.ndarray:
    """For each true flag, how many true ones it stands among; 0 for a false one."""
    run = np.cumsum(~flags)
    return np.bincount(run, flags)[run] * flags


def _day(series: _Series, chosen: np.ndarray) -> str:
    return str(series.start[chosen][0, 0].astype("datetime64[D]"))
