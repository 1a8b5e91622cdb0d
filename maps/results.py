"""What an atlas says about a site, as plain frozen values.

`maps.services.site_report` works them out once. Pages, the API and files only render them, so a
figure is the same wherever it appears. Irradiation is in kWh/m²/day unless a field says otherwise.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maps.science.variability import DullSpell, Spread


@dataclass(frozen=True)
class PvSystem:
    """A fixed PV array. Without a tilt or an azimuth it gets the best, facing the equator."""

    size: float = 1.0  # kWp
    tilt: float | None = None  # degrees
    azimuth: float | None = None  # degrees clockwise from north


@dataclass(frozen=True)
class PvYield:
    """A system's long-term output, with the tilt and azimuth that it was given."""

    size: float  # kWp
    tilt: float
    azimuth: float
    monthly_kwh: tuple[float, ...]  # from January
    yearly_kwh: float
    yearly_kwh_p90: float | None
    yearly_kwh_per_kwp: float
    yearly_plane_irradiation: float  # kWh/m²


@dataclass(frozen=True)
class NearestStation:
    """The nearest station that the atlas was validated at, with its errors as translated text."""

    code: str
    name: str
    url: str
    km: float
    errors: str
    standing: str  # whether it was held out


@dataclass(frozen=True)
class SiteSummary:
    """The part of a site's report that is quick enough for every click on the map."""

    latitude: float
    longitude: float  # from −180 to 180
    annual: Mapping[str, float]  # each variable of the long-term year; empty without one
    yearly_totals: Mapping[str, float]  # the same in kWh/m² or kWh/kWp a year
    nearest: NearestStation | None
    is_simulated: bool


@dataclass(frozen=True)
class SiteReport(SiteSummary):
    """Everything that an atlas says about one point."""

    months: tuple[Mapping[str, float], ...]  # the long term from January; NaN where missing
    monthly_ghi_totals: tuple[float, ...]  # kWh/m²
    profile: np.ndarray  # GHI in W/m² by calendar month and hour of local standard time
    years: Mapping[str, float]  # each whole year's GHI in kWh/m²
    spread: Spread | None
    pv_yield: PvYield | None  # None without all twelve months
    day_count: int  # the days that the dull spells were found among
    dullest_runs: tuple[DullSpell, ...]
    dull_spells: tuple[DullSpell, ...]
    has_typical_year: bool
