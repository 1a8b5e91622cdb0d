"""The site report: everything that an atlas says about one point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from maps import long_term, series
from maps.models import Atlas, Validation
from maps.periods import CALENDAR_MONTHS, Period, Step
from maps.science import site_record
from maps.science.averaging import DAYS_IN_MONTH
from maps.science.pairing import Place
from maps.science.photovoltaics import MeanDays
from solaratlas.geodesy import distance


@dataclass(frozen=True)
class System:
    """A fixed PV array. Without a tilt or an azimuth it gets the best, facing the equator."""

    size: float = 1.0  # kWp
    tilt: float | None = None
    azimuth: float | None = None  # clockwise from north


class Site:
    """Each part is worked out when it is first asked for."""

    def __init__(self, atlas: Atlas, latitude: float, longitude: float) -> None:
        self.atlas, self.latitude, self.longitude = atlas, latitude, longitude
        self.window = series.cell_window(atlas.region, latitude, longitude)
        self.place = Place(latitude, longitude, atlas.utc_offset)

    def series(self, step: str, **span: Any) -> pd.DataFrame:
        return series.at_point(self.atlas, step, self.latitude, self.longitude, **span)

    @cached_property
    def months(self) -> pd.DataFrame:
        """The long-term months, from January, with NaN for those that are missing."""
        months = self.series(Step.CALENDAR_MONTH).set_index("period").reindex(CALENDAR_MONTHS)
        return months.reindex(columns=["ghi", "dni", "dhi", "gti", "pv_yield"])

    @cached_property
    def annual(self) -> dict[str, Any]:
        rows = self.series(Step.ANNUAL).to_dict("records")
        return rows[0] if rows else {}

    @cached_property
    def years(self) -> pd.Series:
        """Each whole year's GHI in kWh/m²."""
        years = self.series(Step.YEAR).set_index("period")["ghi"]
        return years * [Period.parse(name).days for name in years.index]

    @cached_property
    def spread(self) -> site_record.Spread | None:
        return site_record.spread(self.years.to_numpy())

    @cached_property
    def profile(self) -> np.ndarray:
        """Long-term GHI in W/m² by calendar month and hour of local standard time."""
        return np.roll(self._profiles[0, :, :, 0], self.atlas.utc_offset, axis=1)

    def harvest(self, system: System) -> dict[str, Any] | None:
        """The system's long-term yield, or None without all twelve months."""
        if "tilt" not in self.annual:
            return None
        ghi, dhi = self._profiles
        days = MeanDays(ghi, dhi, *self._centre)
        tilt = float(self.annual["tilt"]) if system.tilt is None else system.tilt
        azimuth = float(days.equator[0]) if system.azimuth is None else system.azimuth
        plane, daily = days.harvest(tilt, azimuth, long_term.cell_air_temperature(self.atlas))
        monthly = daily[:, 0] * DAYS_IN_MONTH * system.size
        p90 = self.spread and self.spread.p50 and self.spread.p90
        return {
            "size": system.size,
            "tilt": tilt,
            "azimuth": azimuth,
            "monthly_kwh": monthly.tolist(),
            "yearly_kwh": float(monthly.sum()),
            "yearly_kwh_p90": float(monthly.sum() * p90 / self.spread.p50)
            if self.spread and p90
            else None,
            "yearly_kwh_per_kwp": float(monthly.sum() / system.size),
            "yearly_plane_irradiation": float(plane[:, 0] @ DAYS_IN_MONTH),
        }

    @cached_property
    def hours(self) -> pd.DataFrame:
        return self.series(Step.HOUR)

    @cached_property
    def days(self) -> pd.DataFrame:
        """Daily irradiation in kWh/m², indexed by date."""
        if self.atlas.step != Step.HOUR:
            days = self.series(Step.DAY)
            return days.set_index(pd.DatetimeIndex(days["period"]))[["ghi"]]
        return self.place.good_days(self.hours)

    @cached_property
    def dullest_runs(self) -> list[dict[str, Any]]:
        return (
            site_record.dullest_runs(self.days["ghi"]).to_dict("records") if len(self.days) else []
        )

    @cached_property
    def dull_spells(self) -> list[dict[str, Any]]:
        return (
            site_record.dull_spells(self.days["ghi"]).to_dict("records") if len(self.days) else []
        )

    @cached_property
    def nearest(self) -> tuple[Validation, float] | None:
        """The nearest station that has figures, and how many km away it is."""
        found = [
            (
                one,
                float(
                    distance(
                        self.latitude, self.longitude, one.station.latitude, one.station.longitude
                    )
                ),
            )
            for one in self.atlas.validations.select_related("station")
            if one.scores
        ]
        return min(found, key=lambda pair: pair[1], default=None)

    @cached_property
    def _centre(self) -> tuple[np.ndarray, np.ndarray]:
        region = self.atlas.region
        return region.grid.centres([self.window.row_off * region.width + self.window.col_off])

    @cached_property
    def _profiles(self) -> np.ndarray:
        months = long_term.by_calendar_month(self.atlas.filled_sets(Step.MONTH))
        means = [
            {name: np.array([month[name]]) for name in ("ghi", "dhi")}
            for month in self.months.to_dict("records")
        ]
        return long_term.profiles(self.atlas.region, months, means, self.window)
