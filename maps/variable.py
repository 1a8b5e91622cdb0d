"""How one kind of map is named and shown."""

from dataclasses import dataclass

from solaratlas.i18n import gettext as _
from solaratlas.intervals import Step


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
