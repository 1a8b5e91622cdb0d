"""Long-term means, which have no date: of the year, or of a calendar month."""

import re

import numpy as np

from estimation.imagery.pixels import Pixels
from estimation.readers.core import units
from estimation.readers.core.base import Skipped
from estimation.readers.core.fields import FileField
from estimation.readers.core.periods import Steps
from estimation.readers.core.sample import FieldSample
from solaratlas.i18n import gettext as _

_MARKS = r"(?i)long.?term|(?<![a-z])(lta|clim)|solar.?atlas|solargis|annual|yearly"
_YEARS = r"(19|20)\d\d ?(-|_|to) ?(19|20)\d\d"
_MONTHS = (
    *("jan(uary)?", "feb(ruary)?", "mar(ch)?", "apr(il)?", "may", "june?", "july?", "aug(ust)?"),
    *("sep(t|tember)?", "oct(ober)?", "nov(ember)?", "dec(ember)?"),
)
# What a long-term mean may be, as a share of the horizontal irradiance above the atmosphere.
_CLEARNESS = {"ghi": (0.12, 0.9), "bhi": (0.02, 0.8), "dhi": (0.04, 0.5), "dni": (0.04, 1.4)}
_KWH = 3.6e6


def month_in(stem: str) -> int | None:
    """The calendar month that a name such as GHI_01 gives, or 0 for the year.

    It is None if the name has other numbers, which may be a date in a form that we do not know.
    """
    rest = re.sub(rf"{_YEARS}|\(\d\)|v\d+|\d+(k?m|s)(?![a-z])", "", stem.lower())
    numbers = re.findall(r"\d+", rest)
    if not numbers:
        words = enumerate(_MONTHS, 1)
        return next((n for n, word in words if re.search(rf"(?<![a-z]){word}(?![a-z])", rest)), 0)
    return (
        int(numbers[0])
        if len(numbers) == 1 and re.fullmatch(r"0[1-9]|1[0-2]", numbers[0])
        else None
    )


def steps_for(months: np.ndarray) -> Steps:
    """The steps of calendar months from 1 to 12, or of the year for 0. They lie in 2001."""
    first = np.datetime64("2001-01") + np.maximum(months - 1, 0).astype("timedelta64[M]")
    last = first + np.where(months, 1, 12).astype("timedelta64[M]")
    names = tuple(f"month-{month:02}" if month else "annual" for month in months)
    steps = Steps.of(first.astype("datetime64[s]"), last.astype("datetime64[s]"))
    return steps._replace(long_term=names)


def undated(
    fields: dict[str, FileField], pixels: Pixels, stem: str, description: str
) -> tuple[dict[str, FileField], Steps] | None:
    """Irradiance with no date as a long-term mean, or None if it may as well be an instant.

    Where the unit leaves it open, the sun tells a day's energy from the whole period's.
    """
    if (month := month_in(stem)) is None:
        return None
    steps = steps_for(np.array([month]))
    is_marked = bool(re.search(f"{_MARKS}|{_YEARS}", description))
    settled = {}
    for channel, field in fields.items():
        if not field.unit or units.joules_in(field.unit):
            sample = FieldSample.of(field, pixels, steps.positions)
            field = field._replace(unit=_unit_by_sun(sample, channel, field.unit, steps, is_marked))
        elif not is_marked and not re.search(r"(?i)wh|hr|j", field.unit):
            return None
        settled[channel] = field
    remark = _("It has no date, and is taken for a long-term mean in {unit}.")
    return settled, steps._replace(remark=remark.format(unit=next(iter(settled.values())).unit))


def _unit_by_sun(
    sample: FieldSample, channel: str, unit: str, steps: Steps, is_marked: bool
) -> str:
    is_annual = steps.long_term[0] == "annual"
    spans = {"day": 86400.0}
    # A month's kWh/m² are too like W/m² to be told from them.
    if is_annual or unit or is_marked:
        spans["year" if is_annual else "month"] = float(steps.seconds[0])
    clearness = sample.clearness(steps.start, steps.end) * (units.joules_in(unit) or _KWH)
    low, high = _CLEARNESS[channel]
    if channel == "dni" and not is_annual:  # a low winter sun is much stronger on the normal
        low, high = 0.12, 3.5
    for span, seconds in spans.items():
        if not clearness > 0 or low <= clearness / seconds <= high:
            return f"{unit or 'kWh/m2'}/{span}"
    raise Skipped(
        "held",
        _(
            "It has no date, and its values do not fit a long-term mean by day or by year. Put a "
            "date in its name, such as ghi_2024-06-30.tif, or give its unit with --unit."
        ),
    )
