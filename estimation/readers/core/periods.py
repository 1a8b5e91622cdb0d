"""The instant or period that each of a gridded file's timestamps stands for."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.readers.core.base import Skipped
from solaratlas.i18n import gettext as _
from solaratlas.intervals import DAY, HOUR, SHORTEST_DAY, SHORTEST_MONTH

TIMINGS = ("instant", "hour", "day", "month")  # what a user can say of a file that does not

# CM SAF and MeteoSwiss say it only in the file's name.
_NAMED = {
    "month": r"^[A-Z]{3}mm\d|\.M_|(?i:monthly)",
    "day": r"^[A-Z]{3}dm\d|\.D_|(?i:daily)",
    "hour": r"^[A-Z]{3}hm\d|\.H_",
    "year": r"\.Y_|(?i:yearly|annual)",
    "instant": r"^[A-Z]{3}in\d",
}
_DURATIONS = {"P1M": "month", "P1D": "day", "PT24H": "day", "P1Y": "year"}


class Steps(NamedTuple):
    """The periods that a file gives values for, and where it keeps each."""

    start: np.ndarray
    end: np.ndarray
    positions: np.ndarray  # along the file's time axis
    seconds: np.ndarray  # the time over which a value that is an energy was summed
    previous: np.ndarray | None = None  # the position of a running total to subtract, or -1
    long_term: tuple[str, ...] = ()  # `Image.long_term` for each
    remark: str = ""

    @classmethod
    def of(cls, start: np.ndarray, end: np.ndarray, remark: str = "") -> "Steps":
        """One step for each of the file's times, in its order."""
        seconds = (end - start) / np.timedelta64(1, "s")
        return cls(start, end, np.arange(len(start)), seconds, remark=remark)


def unknown_timing() -> Skipped:
    return Skipped(
        "unusable",
        _(
            "It does not say whether it holds an instant or the mean of an hour, day or month. "
            "Give the timing when you ingest it."
        ),
    )


def mean_day_refused() -> Skipped:
    return Skipped(
        "unusable",
        _("It holds monthly means by hour of the day. Order plain monthly means, or the hours."),
    )


def timing_in_name(name: str) -> str:
    return next((timing for timing, mark in _NAMED.items() if re.search(mark, name)), "")


def timing_in_words(long_name: str, resolution: str) -> str:
    words = re.search(r"\b(month|dai|hour|year)ly (mean|average|sum|total)", long_name.lower())
    return words[1].replace("dai", "day") if words else _DURATIONS.get(resolution, "")


def timing_of_steps(timestamps: np.ndarray) -> str:
    """Infer "day", "month" or "year" from the spacing of timestamps, or return ""."""
    ordered = np.unique(timestamps)
    if len(ordered) < 2:
        return ""
    steps = np.diff(ordered)
    if steps.min() >= 360 * DAY:
        return "year"
    if steps.min() >= 28 * DAY:
        return "month"
    return "day" if steps.min() == DAY and not (steps % DAY).any() else ""


def periods(timestamps: np.ndarray, timing: str) -> tuple[np.ndarray, np.ndarray]:
    """Start and end of the instant, or of the hour, UTC day or month, that holds each time."""
    if timing == "instant":
        return timestamps, timestamps
    if timing not in TIMINGS:
        raise _unusable_period()
    unit = {"hour": "h", "day": "D", "month": "M"}[timing]
    start = timestamps.astype(f"datetime64[{unit}]")
    end = start + np.ones((), f"timedelta64[{unit}]")
    return start.astype("datetime64[s]"), end.astype("datetime64[s]")


def from_bounds(bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The start and end of each step, from CF time bounds shaped (steps, 2).

    Tools that average often end the bounds at the last sample, so nearly whole days and months are
    extended to whole ones.
    """
    start, end = bounds.min(axis=1), bounds.max(axis=1)
    length = end - start
    if (length >= SHORTEST_MONTH).all() and (length <= 31 * DAY).all():
        month = periods(start + length // 2, "month")
        if (np.abs(month[0] - start) <= DAY).all():
            return month
    if (length > DAY).any():
        raise _unusable_period()
    if (length >= SHORTEST_DAY).all():
        return start, start + DAY
    return start, end


def from_text(start: str, end: str, timing: str = "") -> tuple[np.ndarray, np.ndarray]:
    """One period from ISO 8601 times. Under half an hour is a scan's duration, so an instant."""
    moments = pd.to_datetime([start, end or start], utc=True, format="mixed")
    bounds = moments.tz_localize(None).to_numpy("datetime64[s]")
    if timing or bounds[1] - bounds[0] < HOUR // 2:
        return periods(bounds[:1], timing or "instant")
    return from_bounds(bounds[None])


def _unusable_period() -> Skipped:
    return Skipped(
        "unusable", _("Its values are neither instants nor means over at most a day, or a month.")
    )
