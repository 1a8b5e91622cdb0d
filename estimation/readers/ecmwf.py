"""What the times and sums in ERA5 and ERA5-Land stand for, in netCDF and GRIB alike.

ERA5's radiation is the energy of the hour that ends at the stamp, however far apart the stamps
are. ERA5-Land's is the total since 00 UTC, and 00:00 closes the day before. Monthly means are
energy a day. Files seldom say which they are, so their values are compared with the sun.
"""

import re
from typing import NamedTuple

import numpy as np

from estimation.imagery.pixels import Axes, Pixels
from estimation.readers import products
from estimation.readers.core import periods, units
from estimation.readers.core.base import Skipped
from estimation.readers.core.fields import FileField
from estimation.readers.core.periods import Steps
from estimation.readers.core.sample import FieldSample
from solaratlas.i18n import gettext as _
from solaratlas.intervals import DAY, HOUR

_RADIATION = (
    r"ssrd?c?|fdir|msd[wr]swrf(cs)?|avg_sd(ir)?swrf|surface_solar_radiation_downwards"
    r"|total_sky_direct_solar_radiation_at_surface"
)
_SAMPLED_STEPS = 72
_USUAL_CLEARNESS = 0.4
_NOISE = 20 * 3600  # J/m²: more than packing or twilight add to an hour


class Evidence(NamedTuple):
    """What a file and its user say of its times."""

    timestamps: np.ndarray
    asked: str  # the user's timing
    name: str  # the file's
    step_type: str = ""  # ecCodes' stepType, such as "accum", or "avgad" in monthly means
    said: str = ""  # "day" or "month", if the file's structure shows it
    bounds: np.ndarray | None = None
    utc_offset: np.timedelta64 = np.timedelta64(0, "s")  # of the days of daily statistics


def is_radiation(name: str) -> bool:
    """Whether a variable has ECMWF's name for sunlight, and so follows its conventions."""
    return bool(re.fullmatch(_RADIATION, name.lower()))


def product_on(
    product: products.KnownProduct, pixels: Pixels, steps: Steps | None = None
) -> products.KnownProduct:
    """ERA5-Land in place of ERA5, where the grid or running totals show it."""
    is_fine = isinstance(pixels, Axes) and np.allclose(np.abs(np.diff(pixels.x)), 0.1, atol=2e-3)
    is_running = steps is not None and steps.previous is not None
    return products.ERA5_LAND if product is products.ERA5 and (is_fine or is_running) else product


def weather_steps(evidence: Evidence) -> Steps:
    """Instants, unless they are daily or monthly means."""
    return _whole_periods(evidence) or Steps.of(evidence.timestamps, evidence.timestamps)


def radiation_steps(evidence: Evidence, field: FileField, pixels: Pixels, is_land: bool) -> Steps:
    stamps, joules = evidence.timestamps, units.joules_in(field.unit)
    hours, whole = Steps.of(stamps - HOUR, stamps), _whole_periods(evidence)
    is_daily = bool((stamps == stamps.astype("datetime64[D]")).all()) and evidence.asked != "hour"
    first = np.argsort(stamps, kind="stable")[:_SAMPLED_STEPS]
    sample = FieldSample.of(field, pixels, first)
    sample = sample._replace(values=sample.values * (joules or 1))
    if not joules:  # a mean flux, or energy with its own period
        if whole or not is_daily:
            return whole or hours
        return _days(evidence) if _is_of_days(sample, stamps[first], 1) else hours

    if whole and whole.seconds.min() < 86400:  # by its time bounds
        return whole
    is_running = _is_running(sample, stamps[first])
    is_own_day = evidence.bounds is not None or re.search(
        r"(?i)da(il)?y.?(sum|mean)", evidence.name
    )
    closes_days = is_land and is_running is not False and not is_own_day
    if whole and not (closes_days and whole.seconds[0] == 86400):
        return _with_span(whole, sample, first, evidence)
    is_unsaid = not (evidence.step_type or evidence.asked)
    if is_running and is_unsaid and len(stamps) == 1 and _may_be_monthly(stamps):
        raise periods.unknown_timing()
    if is_daily and not closes_days:
        if is_running or _is_of_days(sample, stamps[first], 3600):
            return _with_span(_days(evidence), sample, first, evidence)
        return hours
    if is_running or (is_land and is_running is None):
        return _differences(stamps, sample)
    return hours


def _may_be_monthly(stamps: np.ndarray) -> bool:
    """Monthly means are stamped on the first, at 00:00 or at 06:00."""
    return bool(np.isin((stamps - stamps.astype("datetime64[M]")) / HOUR, (0, 6)).all())


def _whole_periods(evidence: Evidence) -> Steps | None:
    """The days, months or stated periods that the values stand for, or None if there are none."""
    stamps, name = evidence.timestamps, evidence.name
    if re.search(r"(?i)daily.?(max|min)", name):
        raise Skipped("unusable", _("It holds daily extremes. Order the daily mean or sum."))
    if evidence.bounds is not None:
        steps = Steps.of(*periods.from_bounds(evidence.bounds))
        ends_at_stamp = (steps.end == stamps).all() and steps.seconds.min() > 0
        if ends_at_stamp or steps.seconds.min() >= 86400:
            return steps
    months = stamps.astype("datetime64[M]")
    is_averaged = bool(re.fullmatch(r"avg\w+", evidence.step_type))
    is_several = len(np.unique(months)) > 1
    is_on_firsts = bool((stamps - months < DAY).all())
    if "mnth" in name or (
        is_on_firsts
        and not _may_be_monthly(stamps)
        and (is_averaged or (is_several and not evidence.step_type and not evidence.asked))
    ):
        raise periods.mean_day_refused()
    is_on_lasts = bool((stamps + DAY == (months + np.timedelta64(1, "M"))).all())  # as pandas does
    is_named = bool(re.search(r"(?i)moda|month", name)) and evidence.asked != "hour"
    if (
        (
            "month" in (evidence.asked, evidence.said)
            and (_may_be_monthly(stamps) or len(np.unique(months)) == len(stamps))
        )
        or (_may_be_monthly(stamps) and (is_averaged or is_several or is_named))
        or (is_on_lasts and is_several)
    ):
        return Steps.of(*periods.periods(stamps, "month"))
    days = stamps.astype("datetime64[D]")
    is_said_daily = "day" in (evidence.asked, evidence.said) or (
        "daily" in name.lower() and (stamps == days).all()
    )
    return _days(evidence) if is_said_daily and len(np.unique(days)) == len(days) else None


def _days(evidence: Evidence) -> Steps:
    start, end = periods.periods(evidence.timestamps, "day")
    return Steps.of(start - evidence.utc_offset, end - evidence.utc_offset)


def _is_running(sample: FieldSample, stamps: np.ndarray) -> bool | None:
    """Whether the energies are totals over more than an hour, or None if they could be either."""
    same_day = np.diff((stamps - HOUR).astype("datetime64[D]")) == np.timedelta64(0, "D")
    if (np.diff(sample.values, axis=0)[same_day] < -_NOISE).any():
        return False
    most = 3600 * sample.extraterrestrial(stamps - HOUR, stamps)
    # A total over one day is also many times an hour's share of it.
    daily = 3600 * sample.extraterrestrial(stamps - DAY, stamps)
    limit = (
        most
        if same_day.any() or (stamps != stamps.astype("datetime64[D]")).any()
        else np.maximum(most, daily)
    )
    return True if (sample.values > limit + _NOISE).any() else None


def _is_of_days(sample: FieldSample, stamps: np.ndarray, seconds: int) -> bool:
    """Whether values at 00:00 are the means of days, rather than of the hour before midnight."""
    as_hour = sample.clearness(stamps - HOUR, stamps) / seconds
    as_day = sample.clearness(stamps, stamps + DAY) / seconds
    if not as_day > 0.03:
        return False
    if as_hour < 0.9 and as_day < 0.9:
        raise periods.unknown_timing()
    return as_day < as_hour


def _with_span(steps: Steps, sample: FieldSample, sampled: np.ndarray, evidence: Evidence) -> Steps:
    """Days or months, with the time that their energies are of: an hour, a day or the month.

    These differ by 24 times or more, so only one gives a likely clearness index.
    """
    spans = [np.full(len(steps.start), 86400.0), np.full(len(steps.start), 3600.0), steps.seconds]
    energy = sample.clearness(steps.start[sampled], steps.end[sampled])
    if not 0 < energy < np.inf or evidence.step_type == "avgad":
        is_hourly = not energy > 0 and re.search(r"(?i)daily.?mean", evidence.name)
        return steps._replace(seconds=spans[bool(is_hourly)])
    best = int(np.argmin([abs(np.log(energy / s.mean() / _USUAL_CLEARNESS)) for s in spans]))
    remarks = (
        "" if steps.seconds[0] > 86400 else _("By the sun, its values are sums over a day."),
        _("By the sun, its values are means of hourly sums."),
        _("By the sun, its values are sums over a month."),
    )
    return steps._replace(seconds=spans[best], remark=remarks[best])


def _differences(stamps: np.ndarray, sample: FieldSample) -> Steps:
    """The periods between running totals. The first of each day begins at 00 UTC."""
    end, positions = np.unique(stamps, return_index=True)
    midnight = (end - HOUR).astype("datetime64[D]").astype("datetime64[s]")
    follows = np.concatenate([[False], midnight[1:] == midnight[:-1]])
    start = np.where(follows, np.roll(end, 1), midnight)
    previous = np.where(follows, np.roll(positions, 1), -1)
    remark = _("Its values are running totals from 00 UTC, and their differences are used.")
    is_kept = np.ones(len(end), bool)
    if follows.any():  # the whole day before is of no use among hours
        is_kept = end - start < DAY
    else:
        remark = _("Its values are totals from 00 UTC; one stamped 00:00 is of the day before.")
        is_dark = ~(sample.extraterrestrial(end, end + HOUR) > 0).any(axis=1)
        end = np.where((end - start == 23 * HOUR) & is_dark, end + HOUR, end)
    steps = Steps.of(start[is_kept], end[is_kept], remark)
    return steps._replace(positions=positions[is_kept], previous=previous[is_kept])
