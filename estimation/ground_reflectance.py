"""The background: each place's reflectance under a clear sky, by season and time of day.

Time is cut into periods of ten days and the day into slots of half an hour. A period's background
is a composite of the darkest scenes of that period and the two beside it. No ground data is used.
In array shapes, T counts scenes and S sites.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from estimation.observations import Observations
from solaratlas import sun
from solaratlas.i18n import gettext as _

CHANNEL = "background"
PERIOD = 10 * 86400  # seconds
ENOUGH_DAYS = 10  # with fewer, a slot may never have been seen clear

_SLOT = 1800
_SLOT_LEAD = 150  # keeps scans that straddle the full and half hour in one slot
_LOWEST_SUN = 0.05  # cosine of the zenith
_HIGH_SUN = 0.3
_DARKEST_SHARE = 0.08  # darker scenes than these may be cloud shadows
_BRIGHTEST_LAND = 0.35  # assumed only while there are too few days to know better


@dataclass(frozen=True)
class Brightness:
    """Converts a visible channel to a bidirectional reflectance (Albarelo et al. 2015, eq. 3).

    The result is (value − `dark`) × `scale`, divided by the cosine of the solar zenith. `dark` and
    `scale` stretch uncalibrated counts to about the range of a reflectance.
    """

    channel: str
    dark: float = 0.0
    scale: float = 1.0
    follows_sun: bool = True  # False for images that were already divided by the sun's height

    @classmethod
    def of(cls, channel: str, samples: Sequence[Observations]) -> "Brightness":
        """The conversion for a channel. That of uncalibrated counts is estimated from `samples`."""
        if not channel.startswith("count_"):
            return cls(channel)
        counts = np.concatenate([each.channels[channel].ravel() for each in samples])
        cosine = np.concatenate([each.cos_zenith.ravel() for each in samples])
        lit = np.isfinite(counts) & (cosine > 0.15)
        if lit.sum() < 20:
            return cls(channel, scale=1 / 255)
        counts, cosine = counts[lit], cosine[lit]
        halves = cosine <= np.median(cosine), cosine >= np.median(cosine)
        low, high = (np.quantile(counts[half], 0.97) for half in halves)
        low_sun, high_sun = (np.quantile(cosine[half], 0.75) for half in halves)
        follows_sun = bool(high > low * np.sqrt(high_sun / low_sun))
        dark = float(counts.min()) if follows_sun else 0.0
        cloud = np.quantile((counts - dark) / (cosine if follows_sun else 1), 0.99)
        return cls(channel, dark, float(0.9 / max(cloud, 1e-6)), follows_sun)

    def __call__(self, observations: Observations, channel: str | None = None) -> np.ndarray:
        """The reflectance, shaped (T, S), and NaN with the sun at the horizon.

        `channel` applies the same conversion to a related channel, such as a window mean.
        """
        values, cosine = observations.channels[channel or self.channel], observations.cos_zenith
        if (self.dark, self.scale) != (0, 1):
            values = (values - self.dark) * self.scale
        with np.errstate(divide="ignore", invalid="ignore"):
            found = values / (cosine if self.follows_sun else np.ones_like(cosine))
        found[cosine <= _LOWEST_SUN] = np.nan
        return found


class Background(NamedTuple):
    """One period's clear-sky brightness."""

    seconds: np.ndarray  # (slots,) the time of day of each slot, UTC, rising
    values: np.ndarray  # (slots, S) float32

    def at_sites(self, sites: np.ndarray | slice) -> "Background":
        return Background(self.seconds, self.values[:, sites])

    def at(self, times: np.ndarray) -> np.ndarray:
        """The background at these times, shaped (T, S), interpolated between the slots."""
        if not len(self.seconds):
            return np.full((len(times), self.values.shape[1]), np.nan, "float32")
        around = np.concatenate([self.seconds[-1:] - 86400, self.seconds, self.seconds[:1] + 86400])
        place = np.interp(_time_of_day(times), around, np.arange(-1, len(self.seconds) + 1))
        first = np.floor(place).astype(int)
        before, after = (
            self.values[row % len(self.seconds)].astype("float32") for row in (first, first + 1)
        )
        mixed = before + (after - before) * (place - first).astype("float32")[:, None]
        return np.where(np.isnan(mixed), np.fmax(before, after), mixed)


class Slot(NamedTuple):
    """Every scene of one time of day in a period's window."""

    times: np.ndarray  # (T,)
    brightness: np.ndarray  # (T, S)
    cos_zenith: np.ndarray


def period_of(times: np.ndarray | np.datetime64) -> np.ndarray:
    """The number of the ten-day period that holds each time, counted from 1970."""
    return (sun.unix_seconds(times) // PERIOD).astype(int)


def window_of(period: int) -> tuple[np.datetime64, np.datetime64]:
    """The span of the scenes that make a period's background."""
    return np.datetime64((period - 1) * PERIOD, "s"), np.datetime64((period + 2) * PERIOD, "s")


def slots_of(times: np.ndarray) -> list[np.ndarray]:
    """Group times by half hour of the day: for each slot, its indices into `times`."""
    numbers = (_time_of_day(times) + _SLOT_LEAD) // _SLOT
    return [np.flatnonzero(numbers == number) for number in np.unique(numbers)]


def composite(slots: Iterable[Slot], sites: int) -> Background:
    """Make a period's background. The slots are read one at a time, to save memory.

    A slot's value is the mean of its darkest scenes. A slot that was cloudy on every day would come
    out far too bright, so the rise from the darker slots beside it is limited. The limit is tight
    when there are few days, and loose when there are enough to show how the ground's reflectance
    really changes with the sun's angle.
    """
    rows = [
        (
            _time_of_day(slot.times).mean(),
            days_in(slot.times),
            _darkest(slot.brightness),
            slot.cos_zenith.mean(axis=0),
        )
        for slot in slots
    ]
    if not rows:
        return Background(np.empty(0), np.empty((0, sites), "float32"))
    seconds, days, values, cosine = (np.array(column) for column in zip(*rows, strict=True))
    usual = days * 3 >= days.max()  # a stray scan time has too few scenes to be trusted
    seconds, values, cosine = seconds[usual], values[usual], cosine[usual]

    is_high = cosine >= np.minimum(_HIGH_SUN, 0.8 * cosine.max(axis=0))
    ground = _darkest(np.where(is_high, values, np.nan))
    trust = np.clip((days.max() - 3) / (ENOUGH_DAYS - 3), 0, 1)
    ground = np.minimum(ground, _BRIGHTEST_LAND + trust)
    haze = (0.03 + 0.1 * trust) * (1 / np.maximum(cosine, _LOWEST_SUN) - 1)
    haze -= haze.min(axis=0)
    cap = np.fmax(values - haze, ground)
    cap[np.isnan(values)] = np.inf
    cap = np.minimum(cap, ground * (1.6 + trust) + 0.03)
    rise = (0.06 + 0.4 * trust) * np.maximum(ground, 0.1) / 3600  # per second
    order = list(range(len(seconds))) * 2  # twice, as daylight may span midnight UTC
    for previous, slot in pairwise(order + order[::-1]):
        apart = abs((seconds[slot] - seconds[previous] + 43200) % 86400 - 43200)
        cap[slot] = np.minimum(cap[slot], cap[previous] + rise * apart)
    return Background(seconds, np.minimum(values, cap + haze).astype("float32"))


def with_background(observations: Observations, brightness: Brightness) -> Observations:
    """The same scenes with the channel `background`, made from themselves."""
    times, values = observations.time, brightness(observations)
    periods = period_of(times)
    found = np.full(observations.shape, np.nan, "float32")
    for period in np.unique(periods):
        first, last = np.searchsorted(periods, [period - 1, period + 2])
        slots = (
            Slot(times[first + rows], values[first + rows], observations.cos_zenith[first + rows])
            for rows in slots_of(times[first:last])
        )
        own = slice(*np.searchsorted(periods, [period, period + 1]))
        found[own] = composite(slots, len(observations.sites)).at(times[own])
    return observations.with_channels({CHANNEL: found})


def days_in(times: np.ndarray) -> int:
    return len(np.unique(times.astype("datetime64[D]")))


def too_few_days() -> str:
    """The warning for a background that rests on fewer than `ENOUGH_DAYS`."""
    return _(
        "The clear-sky background rests on fewer than {enough} days of scenes, so "
        "lasting cloud may be taken for ground. Ingest more days."
    ).format(enough=ENOUGH_DAYS)


def _time_of_day(times: np.ndarray) -> np.ndarray:
    return (sun.unix_seconds(times) + _SLOT_LEAD) % 86400 - _SLOT_LEAD


def _darkest(values: np.ndarray) -> np.ndarray:
    """For each site of (T, S), the mean of the values close to a low quantile."""
    rising = np.array(values.T, order="C")
    rising.sort()  # NaN comes last
    ranks = (_DARKEST_SHARE * (len(values) - np.isnan(values).sum(axis=0))).astype(int)
    low = rising[np.arange(len(rising)), ranks]
    is_close = (values >= low - 0.02) & (values <= low + 0.03)
    total = np.where(is_close, values, 0).sum(axis=0)
    return (total / np.maximum(is_close.sum(axis=0), 1) + 0 * low).astype("float32")
