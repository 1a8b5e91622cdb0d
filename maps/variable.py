"""How one kind of map is named and shown."""

from dataclasses import dataclass

from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from solaratlas.intervals import Step

# The units that hold a word. The others are the same in every language.
_WORDED_UNITS = (
    gettext_noop("kWh/m²/day"),
    gettext_noop("kWh/kWp/day"),
    gettext_noop("kWh/kWp"),
    gettext_noop("kWp"),
)


def unit_label(unit: str) -> str:
    """A unit in the reader's language, or nothing for a pure number. Data files keep the unit."""
    if unit == "1":
        return ""
    return _(unit) if unit in _WORDED_UNITS else unit


@dataclass(frozen=True)
class Variable:
    """A quantity that layers show, with its title, unit and number of decimals."""

    name: str
    untranslated_title: str
    fixed_unit: str | None = None  # None for irradiance, whose unit depends on the step
    digits: int = 2
    standard_name: str = ""  # from the CF conventions, where there is one

    @property
    def title(self) -> str:
        return _(self.untranslated_title)

    @property
    def is_irradiance(self) -> bool:
        return self.fixed_unit is None

    @property
    def has_total(self) -> bool:
        """Whether it is an amount a day, which a period's days multiply into a total."""
        return self.unit(Step.DAY).endswith("/day")

    def unit(self, step: str) -> str:
        if self.fixed_unit is not None:
            return self.fixed_unit
        return "W/m²" if step in (Step.HOUR, Step.LATEST) else "kWh/m²/day"

    def unit_label(self, step: str) -> str:
        return unit_label(self.unit(step))
