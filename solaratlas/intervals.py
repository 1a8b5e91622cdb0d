"""Instants, intervals and time steps. Arrays hold naive UTC; the database holds aware datetimes."""

from collections.abc import Iterable
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, Literal

import numpy as np

from solaratlas.i18n import gettext, gettext_noop

HOUR = np.timedelta64(3600, "s")
DAY = np.timedelta64(86400, "s")
SECONDS_A_DAY = 86400
# The mean length of each calendar month over many years.
DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
SHORTEST_DAY = 23 * HOUR  # the day on which summer time begins
SHORTEST_MONTH = 27 * DAY  # a February whose bounds are its first and last timestamps

# The steps at which estimates are compared with measurements, from the finest.
STEPS = ("hour", "day", "month")
ScoredStep = Literal["hour", "day", "month"]

Bounds = tuple[np.ndarray, np.ndarray]  # the start and the end of each interval


class Step(StrEnum):
    """The kind of period that a layer covers, from the longest to the shortest."""

    ANNUAL = "annual"
    CALENDAR_MONTH = "calendar_month"
    YEAR = "year"
    MONTH = "month"
    DAY = "day"
    HOUR = "hour"
    LATEST = "latest"

    @property
    def label(self) -> str:
        return gettext(STEP_LABELS[self])


class Timing(StrEnum):
    """What each value of a series or of a source stands for."""

    INSTANT = "instant"
    SUBDAILY = "subdaily"
    DAY = "day"
    MONTH = "month"

    @property
    def finest_step(self) -> ScoredStep:
        """The shortest period that values with this timing give means over."""
        return "month" if self == Timing.MONTH else "day" if self == Timing.DAY else "hour"


STEP_LABELS = {
    Step.ANNUAL: gettext_noop("Long-term year"),
    Step.CALENDAR_MONTH: gettext_noop("Long-term month"),
    Step.YEAR: gettext_noop("Year"),
    Step.MONTH: gettext_noop("Month"),
    Step.DAY: gettext_noop("Day"),
    Step.HOUR: gettext_noop("Hour"),
    Step.LATEST: gettext_noop("Latest image"),
}
TIMING_LABELS = {
    Timing.INSTANT: gettext_noop("Instants"),
    Timing.SUBDAILY: gettext_noop("Means over less than a day"),
    Timing.DAY: gettext_noop("Daily means"),
    Timing.MONTH: gettext_noop("Monthly means"),
}


def timing_of(start: Any, end: Any) -> Timing:
    """The timing of one interval, or of several by their median length."""
    lengths = np.atleast_1d(hours_of(start, end))
    hours = np.median(lengths) if len(lengths) else 0
    if hours == 0:
        return Timing.INSTANT
    if hours < SHORTEST_DAY / HOUR:
        return Timing.SUBDAILY
    return Timing.DAY if hours < SHORTEST_MONTH / HOUR else Timing.MONTH


def is_subdaily(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Whether each interval is shorter than any day."""
    return end - start < SHORTEST_DAY


def hours_of(start: Any, end: Any) -> np.ndarray:
    """The length of each interval in hours."""
    return (end - start) / HOUR


def midpoint(start: Any, end: Any) -> np.ndarray:
    return start + (end - start) // 2


def subdivided(
    start: np.ndarray, end: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut intervals into equal parts: their starts and ends, and each interval's first part."""
    first, interval = np.cumsum(counts) - counts, np.repeat(np.arange(len(counts)), counts)
    width = ((end - start) // counts)[interval]
    begins = start[interval] + (np.arange(len(interval)) - first[interval]) * width
    return begins, begins + width, first


def bounds_of(table: Any) -> Bounds:
    """The columns `start` and `end` of a pandas table, in whole seconds."""
    return table["start"].to_numpy("datetime64[s]"), table["end"].to_numpy("datetime64[s]")


def middle(table: Any) -> np.ndarray:
    """The middle of each row of a pandas table with the columns `start` and `end`."""
    return midpoint(*bounds_of(table))


def solar_utc_offset(longitude: float) -> int:
    """Hours from UTC to the standard time of the nearest 15° meridian."""
    return round(longitude / 15)


def shared_out(amounts: np.ndarray, rows: Bounds, targets: Bounds) -> np.ndarray:
    """The total in each target interval, if each row's amount is spread evenly over its time.

    `rows` and `targets` are each a pair of arrays, starts and ends, in seconds. The rows must be in
    time order and must not overlap.
    """
    knots = np.column_stack(rows).ravel()
    heights = np.repeat(np.concatenate([[0], np.cumsum(amounts)]), 2)[1:-1]
    return np.interp(targets[1], knots, heights) - np.interp(targets[0], knots, heights)


def year_fraction(times: np.ndarray) -> np.ndarray:
    """From 0 at the start of 1 January to 1 at the end of 31 December."""
    return (times - times.astype("datetime64[Y]")) / DAY / 365.25


def aware(moment: np.datetime64) -> datetime:
    """A naive UTC moment of numpy's as an aware datetime, to the second."""
    return moment.astype("datetime64[s]").item().replace(tzinfo=UTC)


def naive(moment: datetime) -> np.datetime64:
    """An aware datetime as a naive UTC moment of numpy's, rounded to the second."""
    return np.datetime64(round(moment.timestamp()), "s")


def naive_array(moments: Iterable[datetime]) -> np.ndarray:
    return np.array([round(moment.timestamp()) for moment in moments], "int64").astype("M8[s]")
