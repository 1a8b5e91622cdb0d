"""The names of the periods that a layer can cover."""

import calendar
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import DAYS_IN_MONTH, Step, aware, naive

LONG_TERM = (Step.ANNUAL, Step.CALENDAR_MONTH)
CALENDAR_MONTHS = [f"month-{month:02d}" for month in range(1, 13)]

_PATTERNS = {
    Step.ANNUAL: "annual",
    Step.CALENDAR_MONTH: r"month-(0[1-9]|1[0-2])",
    Step.YEAR: r"[12]\d{3}",
    Step.MONTH: r"[12]\d{3}-\d\d",
    Step.DAY: r"[12]\d{3}-\d\d-\d\d",
    Step.HOUR: r"[12]\d{3}-\d\d-\d\dT\d\d",
    Step.LATEST: "latest",
}


@dataclass(frozen=True)
class Period:
    """A period's name, such as 2024-06, month-06 or annual, and its step."""

    step: Step
    name: str

    @classmethod
    def parse(cls, name: str) -> "Period":
        for step, pattern in _PATTERNS.items():
            if re.fullmatch(pattern, name, re.ASCII) and (name[0].isalpha() or _is_date(name)):
                return cls(step, name)
        raise InputError(
            _(
                "“{name}” is not a period. Write 2015-02-16T17 (a UTC hour), 2015-02-16, 2024-06, "
                "2024, month-06, annual or latest."
            ).format(name=name)
        )

    @property
    def first_moment(self) -> datetime:
        """The start that its name gives, in UTC. A local day's true bounds are on its layer."""
        return aware(np.datetime64(self.name))

    @property
    def days(self) -> float:
        """Its length in days, by which a daily mean is multiplied to give a total."""
        match self.step:
            case Step.ANNUAL:
                return float(DAYS_IN_MONTH.sum())
            case Step.CALENDAR_MONTH:
                days = float(DAYS_IN_MONTH[int(self.name[-2:]) - 1])
                return int(days) if days.is_integer() else days  # files say 31, not 31.0
            case Step.YEAR:
                return 365 + calendar.isleap(int(self.name))
            case Step.MONTH:
                return calendar.monthrange(int(self.name[:4]), int(self.name[5:]))[1]
        return 1 if self.step == Step.DAY else 1 / 24

    @property
    def month_name(self) -> str:
        """The translated name of the month, for a month or a long-term month."""
        return _month_name(int(self.name[-2:])).capitalize()

    @property
    def title(self) -> str:
        match self.step:
            case Step.CALENDAR_MONTH:
                return _("{month}, long-term").format(month=self.month_name)
            case Step.YEAR:
                return self.name
            case Step.MONTH:
                return f"{_month_name(self.first_moment.month)} {self.first_moment.year}"
            case Step.DAY:
                return _date(self.first_moment)
            case Step.HOUR:
                start = f"{_date(self.first_moment)}, {self.first_moment:%H:%M}"
                return f"{start}–{self.first_moment.hour + 1:02d}:00 UTC"
        return self.step.label


def span_of(names: Collection[str]) -> str:
    """The first and last of some days or months, such as "2024-01 – 2024-06"."""
    return " – ".join(sorted({min(names), max(names)}))


def iso(moment: datetime) -> str:
    """A moment in ISO 8601, to the second, in UTC."""
    return f"{naive(moment)}Z"


def _month_name(number: int) -> str:
    """In the reader's language: Django's own catalogue has the months."""
    return _(calendar.month_name[number])


def _date(moment: datetime) -> str:
    return f"{moment.day} {_month_name(moment.month)} {moment.year}"


def _is_date(name: str) -> bool:
    try:
        np.datetime64(name)
    except ValueError:
        return False
    return True
