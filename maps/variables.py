"""What a layer can show."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from maps.periods import Step
from solaratlas.errors import InputError


@dataclass(frozen=True)
class Variable:
    name: str
    title: Any  # translated when shown
    fixed_unit: str | None = None  # None for sunlight, whose unit depends on the step
    digits: int = 2
    standard_name: str = ""  # from the CF conventions, where there is one

    @property
    def is_sunlight(self) -> bool:
        return self.fixed_unit is None

    @property
    def has_total(self) -> bool:
        return self.is_sunlight or self.name == "pv_yield"

    def unit(self, step: str) -> str:
        if self.fixed_unit is not None:
            return self.fixed_unit
        return "W/m²" if step in (Step.HOUR, Step.LATEST) else "kWh/m²/day"


VARIABLES = {
    variable.name: variable
    for variable in (
        Variable(
            "ghi",
            gettext_lazy("Global horizontal (GHI)"),
            standard_name="surface_downwelling_shortwave_flux_in_air",
        ),
        Variable(
            "dni",
            gettext_lazy("Direct normal (DNI)"),
            standard_name="surface_direct_along_beam_shortwave_flux_in_air",
        ),
        Variable(
            "dhi",
            gettext_lazy("Diffuse horizontal (DHI)"),
            standard_name="surface_diffuse_downwelling_shortwave_flux_in_air",
        ),
        Variable("gti", gettext_lazy("Global on the best tilt (GTI)")),
        Variable("pv_yield", gettext_lazy("PV yield"), "kWh/kWp/day"),
        Variable("tilt", gettext_lazy("Best fixed tilt"), "°", digits=0),
        Variable("clearness", gettext_lazy("Clearness index"), "1", digits=3),
        Variable("variability", gettext_lazy("Year-to-year variability"), "%", digits=1),
        Variable("observed", gettext_lazy("Share observed"), "1"),
        Variable("uncertainty", gettext_lazy("Uncertainty of GHI"), "%", digits=1),
        Variable("ghi_p10", gettext_lazy("GHI, 10th percentile")),
        Variable("ghi_p90", gettext_lazy("GHI, 90th percentile")),
    )
}

# How a variable was made, where that is not plain. Layers store the key.
NOTES = {
    "split_hourly": gettext_noop("From a decomposition model applied to hourly GHI."),
    "split_monthly": gettext_noop(
        "From a decomposition model applied to monthly GHI (Erbs et al. 1982)."
    ),
    "modelled_plane": gettext_noop(
        "Modelled from each month's mean day, facing the equator, with no shading. "
        "The site report lists the assumptions."
    ),
    "variability": gettext_noop("The standard deviation between years, over their mean."),
    "uncertainty": gettext_noop(
        "One standard deviation, from the errors at held-out stations and the shortness of the "
        "record."
    ),
    "observed": gettext_noop("The rest of the period's sunlight is filled in."),
}


def variable_named(name: str) -> Variable:
    if name not in VARIABLES:
        raise InputError(
            _("There is no variable “{name}”. Choose from {names}.").format(
                name=name, names=", ".join(VARIABLES)
            )
        )
    return VARIABLES[name]
