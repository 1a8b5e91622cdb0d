"""Converting dates to day numbers, and deciding whether the day, month or year comes first."""

import numpy as np

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from stations.options import DATE_ORDERS
from stations.reading.context import ParseContext
from stations.report import Assumption, Basis
from stations.tables import datetimes

_FIRST_YEAR, _LAST_YEAR = 1901, 2100
_MONTH_STARTS = (
    np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="M8[M]")
    .astype("M8[D]")
    .astype(int)
)


def day_numbers(year: np.ndarray, month: np.ndarray | int, day: np.ndarray | int) -> np.ndarray:
    """Days since 1970, and NaN for a date that does not exist."""
    year = datetimes.full_year(year)
    exists = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12)
    index = np.where(exists, (year - _FIRST_YEAR) * 12 + month - 1, 0).astype(int)
    days = _MONTH_STARTS[index] + day - 1
    return np.where(exists & (day >= 1) & (days < _MONTH_STARTS[index + 1]), days, np.nan)


def resolve(
    fields: np.ndarray, stated: str, is_subdaily: bool, context: ParseContext
) -> np.ndarray:
    """Days since 1970 for the fields that `datetimes.parse_all` gives.

    If the order of day and month is ambiguous, it is decided and added to the report. `stated` is
    the order that the file's header gives, if any.
    """
    # Rows of one day are consecutive, so the date is computed only for the first of them.
    is_first = np.ones(fields.shape[1], bool)
    is_first[1:] = (fields[:4, 1:] != fields[:4, :-1]).any(axis=0)
    firsts = np.flatnonzero(is_first)
    dates = fields[:4, firsts]
    days = day_numbers(*dates[:3])
    if (is_open := np.isin(dates[3], (datetimes.UNKNOWN_ORDER, datetimes.DOTTED))).any():
        order = context.report.assumption("dates") or _decide(
            dates[:, is_open], stated, is_subdaily, context
        )
        days[is_open] = _in_order(dates[:, is_open], order.value)
    return np.repeat(days, np.diff(firsts, append=len(is_first)))


def _in_order(fields: np.ndarray, order: str) -> np.ndarray:
    return day_numbers(*(fields[order.index(part)] for part in "ymd"))


def _decide(
    fields: np.ndarray, stated: str, is_subdaily: bool, context: ParseContext
) -> Assumption:
    """Choose the order that gives the fewest impossible dates, and then the fewest gaps."""
    order = context.claim("dates", stated)
    changes = np.any(np.diff(fields[:3], prepend=-1), axis=0)
    dates = fields[:, changes]
    readings = {each: _in_order(dates, each) for each in DATE_ORDERS}
    failures = {each: int(np.isnan(days).sum()) for each, days in readings.items()}
    possible = [each for each in DATE_ORDERS if failures[each] == min(failures.values())]
    if order.basis == Basis.GIVEN and order.value not in possible:
        example = dates[:3, np.argmax(np.isnan(readings[order.value]))]
        raise InputError(
            _("The date {date} cannot be in the order {order}. Try --dates {other}.").format(
                date="/".join(f"{part:02.0f}" for part in example),
                order=order.value,
                other=possible[0],
            )
        )
    if order.basis in (Basis.GIVEN, Basis.FILE) and order.value in possible:
        return order

    breaks = {each: _breaks(readings[each], is_subdaily) for each in possible}
    best = [each for each in possible if breaks[each] == min(breaks.values())]
    if len(best) > 1 and "ymd" in best:  # hardly anyone writes a two-digit year first
        best.remove("ymd")
    if len(possible) == 1:
        order.settle(best[0], Basis.DATA, gettext_noop("No other order gives dates that exist."))
    elif len(best) == 1:
        order.settle(best[0], Basis.DATA, gettext_noop("In this order the days follow on."))
    elif order.value in best:
        pass  # as remembered
    elif np.array_equal(readings["dmy"], readings["mdy"], equal_nan=True):
        order.settle("dmy", Basis.ASSUMED)
    elif (dates[3] == datetimes.DOTTED).all():
        order.settle("dmy", Basis.ASSUMED, gettext_noop("Dates with points have the day first."))
    else:
        example = dates[:3, np.argmax(readings["dmy"] != readings["mdy"])]
        text = gettext_noop("The date {date} may have its day or its month first.")
        order.settle("dmy", Basis.OPEN, text, date="/".join(f"{part:02.0f}" for part in example))
    return order


def _breaks(days: np.ndarray, is_subdaily: bool) -> int:
    """Count the gaps in a sequence of days. Steps of one month are no gaps in monthly data."""
    days = np.unique(days[np.isfinite(days)]).astype("int64").astype("M8[D]")
    follows = np.diff(days).astype(int) == 1
    months = days.astype("M8[M]")
    is_last = (days + np.timedelta64(1, "D")).astype("M8[M]") > months
    marks_month = np.isin((days - months).astype(int), (0, 14, 15)) | is_last
    if not is_subdaily and marks_month.all():
        follows |= np.diff(months).astype(int) == 1
    return int((~follows).sum())
