"""The time axis of a CF variable, and the period that each of its values stands for."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import pandas as pd

from estimation.readers.core import periods
from estimation.readers.core.base import LONGEST_AXIS, Skipped
from estimation.readers.core.cf_layout import CfLayout
from estimation.readers.core.netcdf import floats, text
from estimation.readers.core.periods import Steps
from solaratlas.i18n import gettext as _
from solaratlas.intervals import DAY, HOUR

# Dates written as numbers, by their count of digits.
_DIGITS = {6: "%Y%m", 7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H"}
_CALENDAR_MONTHS = ("month", "ctime")


class TimeAxis(NamedTuple):
    dimensions: tuple[str, ...]  # none for a single time; two for forecasts and their steps
    timestamps: np.ndarray  # flat
    positions: np.ndarray  # of the timestamps along the flattened dimensions
    coordinate: Any = None
    bounds: np.ndarray | None = None  # (steps, 2)
    timing: str = ""  # what the axis itself shows: "month", or "long-term" for calendar months


def axis_of(dataset: netCDF4.Dataset, variable: Any, layout: CfLayout) -> TimeAxis | None:
    """The variable's times, or None. Any other extra dimension must have length 1."""
    others = [n for n in variable.dimensions if n not in (layout.row, layout.column, "expver")]
    lengths = {name: len(dataset.dimensions[name]) for name in others}
    axis = None
    if all(0 < length <= LONGEST_AXIS for length in lengths.values()):
        axis = _calendar_months(dataset, lengths) or _cf_axis(dataset, others)
        axis = axis or _numbered_axis(dataset, others)
    for name, length in lengths.items():
        if length != 1 and not (axis and name in axis.dimensions):
            raise Skipped(
                "unusable",
                _("Its dimension “{name}” is empty, or is not a time with CF units.").format(
                    name=name
                ),
            )
    return axis


def _cf_axis(dataset: netCDF4.Dataset, others: list[str]) -> TimeAxis | None:
    clocks = [
        other
        for other in dataset.variables.values()
        if " since " in text(other, "units")
        and (other.size == 1 or (other.ndim <= 2 and set(other.dimensions) <= set(others)))
        and 0 < other.size <= LONGEST_AXIS
    ]
    if not clocks:
        return None
    # Beside `valid_time`, `time` is when a forecast began.
    clock = max(clocks, key=lambda c: (c.size, c.name == "valid_time", c.name in ("time", "t")))
    edges = dataset.variables.get(text(clock, "bounds") or f"{clock.name}_bnds")
    bounds = None
    if edges is not None and edges.size == 2 * clock.size:
        with suppress(Skipped):  # bounds that were left empty say nothing
            bounds = _decoded(edges, clock).reshape(-1, 2)
    dimensions = tuple(name for name in clock.dimensions if name in others)
    timestamps = _decoded(clock, clock).ravel()
    return TimeAxis(dimensions, timestamps, np.arange(clock.size), clock, bounds)


def _numbered_axis(dataset: netCDF4.Dataset, others: list[str]) -> TimeAxis | None:
    """An axis of numbers such as 20240601, as the Climate Data Store and NASA POWER write."""
    for name in ("date", "time"):
        clock = dataset.variables.get(name)
        if clock is None or not (
            (clock.dimensions == (name,) and name in others) or not clock.ndim
        ):
            continue
        try:
            numbers = np.asarray(clock[...]).ravel().astype("int64")
            digits = len(str(numbers[0]))
            # POWER's thirteenth month is the year.
            positions = np.flatnonzero((numbers % 100 != 13) | (digits != 6))
            dates = pd.to_datetime(numbers[positions].astype(str), format=_DIGITS[digits])
        except (ValueError, KeyError):
            continue
        if len(dates) and dates.year.min() >= 1900 and dates.year.max() < 2200:
            is_monthly = digits == 6 or (name == "date" and (dates.day == 1).all())
            timing = "month" if is_monthly else ""
            stamps = dates.to_numpy("datetime64[s]")
            return TimeAxis(clock.dimensions, stamps, positions, clock, timing=timing)
    return None


def _calendar_months(dataset: netCDF4.Dataset, lengths: dict[str, int]) -> TimeAxis | None:
    """The twelve months of a climatology, which belong to no year."""
    for name in (name for name, length in lengths.items() if length == 12):
        clock = dataset.variables.get(name)
        is_dated = clock is not None and " since " in text(clock, "units")
        if is_dated and text(clock, "climatology"):
            months = _decoded(clock, clock).astype("datetime64[M]").astype(int) % 12
        elif name == "ctime" or (name in _CALENDAR_MONTHS and not is_dated):
            months = np.arange(12)
        else:
            continue
        stamps = np.datetime64("2001-01") + months.astype("timedelta64[M]")
        return TimeAxis((name,), stamps.astype("datetime64[s]"), np.arange(12), timing="long-term")
    return None


def steps_of(
    axis: TimeAxis, variable: Any, *, asked: str, said: str, gives_means: bool, is_image: bool
) -> Steps:
    """The period of each value.

    The timing that the user `asked` for comes first, then the time bounds, then what the file's
    name or product has `said`, then the step between the timestamps.
    """
    timestamps = axis.timestamps
    clock = re.escape(axis.coordinate.name) if axis.coordinate is not None else "time"
    method = re.search(rf"(?:time|{clock}): (\w+)", text(variable, "cell_methods"))
    is_mean = bool(method and method[1] != "point")
    timing = asked or ("instant" if not is_mean and (method or said == "instant") else "")
    if timing or (is_image and not is_mean):
        return Steps.of(*periods.periods(timestamps, timing or "instant"))
    if axis.bounds is not None:
        return Steps.of(*periods.from_bounds(axis.bounds))

    gaps = np.diff(np.unique(timestamps))
    is_subdaily = bool(len(gaps) and gaps.min() < DAY)
    said = "" if said == "instant" or (is_subdaily and said != "hour") else said
    spaced = periods.timing_of_steps(timestamps)
    is_midnight = (timestamps == timestamps.astype("datetime64[D]")).all()
    if said == "hour" and (spaced == "month" or (spaced == "day" and is_midnight)):
        said = ""  # hours that were averaged afterwards, and kept their attributes
    elif said == "hour" and spaced == "day" and gives_means:  # that, or one hour of each day
        raise periods.unknown_timing()
    timing = axis.timing or said or spaced
    is_mean = is_mean or gives_means
    if not timing and is_subdaily and is_mean:
        start = timestamps - (timestamps - np.datetime64(0, "s")) % gaps.min()
        is_known = gives_means and gaps.min() == HOUR
        remark = _("It gives means without time bounds; each is taken to hold its stamp.")
        return Steps.of(start, start + gaps.min(), "" if is_known else remark)
    if not timing and (is_mean or (is_midnight and len(timestamps) == 1)):
        raise periods.unknown_timing()
    return Steps.of(*periods.periods(timestamps, timing or "instant"))


def _decoded(values: Any, clock: Any) -> np.ndarray:
    numbers, unit = floats(values[...], "float64"), text(clock, "units")
    try:
        if unit.startswith("months"):
            first = np.datetime64(pd.Timestamp(unit.partition("since")[2]), "M")
            months = np.floor(numbers).astype(int).astype("timedelta64[M]")
            return (first + months).astype("datetime64[s]")
        dates: Any = netCDF4.num2date(numbers.ravel(), unit, text(clock, "calendar") or "standard")
        exact = np.array([date.isoformat() for date in dates], "datetime64[ms]")
    except (ValueError, OverflowError, AttributeError):
        exact = np.array(["NaT"], "datetime64[ms]")
    if not ((exact >= np.datetime64("1900")) & (exact < np.datetime64("2200"))).all():
        raise Skipped(
            "unusable", _("Its times, in “{unit}”, are not real dates.").format(unit=unit)
        )
    return (exact + np.timedelta64(500, "ms")).astype("datetime64[s]").reshape(numbers.shape)
