"""Light on a fixed plane and the yield of PV on it, through pvlib, from twelve mean days."""

import math

import numpy as np
from numpy.typing import ArrayLike

from maps.science.mean_day import direct_normal, mid_hours
from solaratlas import sun
from solaratlas.intervals import DAYS_IN_MONTH

__all__ = ["MeanDays"]

ALBEDO = 0.2
WIND_SPEED = 1.0  # m/s
POWER_COEFFICIENT = -0.0037  # per kelvin, crystalline silicon
SYSTEM_LOSSES = 0.14  # soiling, wiring, mismatch and outages, as PVWatts assumes
INVERTER_EFFICIENCY = 0.96
DEFAULT_AIR_TEMPERATURE = 20.0  # °C
DAYTIME_WARMING = 3.0  # K by which the sunny hours exceed the mean of day and night

# Most energy comes in hours that are brighter, and so hotter, than the mean day's. An index that
# averages k is taken to vary with a variance of this share of its largest possible, k (0.8 − k).
_SKY_VARIANCE = 0.5
_CLEAREST = 0.8
_TILTS = np.arange(0, 81, 10)


class MeanDays:
    """GHI and DHI in W/m² for each calendar month and UTC hour, shaped (12, 24, sites)."""

    def __init__(
        self, ghi: np.ndarray, dhi: np.ndarray, latitude: np.ndarray, longitude: np.ndarray
    ) -> None:
        times = np.concatenate([mid_hours(month) for month in range(1, 13)])
        ghi, dhi = ghi.reshape(12 * 24, -1), dhi.reshape(12 * 24, -1)
        self._is_complete = np.isfinite(ghi + dhi).all(axis=0)
        lit = np.flatnonzero((ghi > 0).any(axis=1))
        self._month = lit // 24
        self._in_month = (self._month == np.arange(12)[:, None]).astype("float32")
        self._zenith, self._azimuth = (
            angle.astype("float32") for angle in sun.position(times[lit], latitude, longitude)
        )
        cosine = np.cos(np.radians(self._zenith))
        self._ghi = np.nan_to_num(ghi[lit]).astype("float32")
        self._dni = direct_normal(self._ghi, np.nan_to_num(dhi[lit]).astype("float32"), cosine)
        self._dhi = self._ghi - self._dni * cosine
        self._dni_extra = (sun.SOLAR_CONSTANT * sun.eccentricity(times[lit])).astype("float32")
        self.equator = np.where(latitude >= 0, 180, 0).astype("float32")

    def best_tilt(self) -> np.ndarray:
        """The tilt towards the equator that gathers most in a year, in degrees.

        It is the top of a parabola through the best of every tenth degree and its neighbours.
        """
        yearly = self._yearly_by_tilt()
        best = np.nan_to_num(yearly).argmax(axis=0).clip(1, len(_TILTS) - 2)
        below, at, above = (yearly[best + shift, np.arange(len(best))] for shift in (-1, 0, 1))
        shift = 0.5 * (below - above) / np.minimum(below - 2 * at + above, -1e-9)
        return (_TILTS[best] + 10 * shift.clip(-1, 1)).astype("float32")

    def pv_yield(
        self, tilt: ArrayLike, azimuth: ArrayLike, air_temperature: ArrayLike
    ) -> tuple[np.ndarray, np.ndarray]:
        """Irradiation on the plane in kWh/m²/day and yield in kWh/kWp/day, each (12, sites).

        `air_temperature` is each calendar month's in °C. The chain is Hay and Davies'
        transposition, Martin and Ruiz's reflection, Faiman's cell temperature and PVWatts.
        """
        import pvlib  # slow to import

        tilt = np.nan_to_num(np.asarray(tilt, "float32"))
        plane = self._plane(tilt, azimuth)
        incidence = pvlib.irradiance.aoi(tilt, azimuth, self._zenith, self._azimuth)
        diffuse = pvlib.iam.martin_ruiz_diffuse(np.atleast_1d(tilt).astype(float))
        sky, ground = (diffuse["sky"], diffuse["ground"]) if isinstance(diffuse, dict) else diffuse
        absorbed = (
            plane["poa_direct"] * pvlib.iam.martin_ruiz(incidence)
            + plane["poa_sky_diffuse"] * sky
            + plane["poa_ground_diffuse"] * ground
        )
        air = np.broadcast_to(air_temperature, 12)[self._month, None] + DAYTIME_WARMING
        ghi_extra = self._dni_extra * np.maximum(np.cos(np.radians(self._zenith)), 0.05)
        kt = np.clip(self._ghi / ghi_extra, 0.2, _CLEAREST)
        when_sunny = 1 + _SKY_VARIANCE * (_CLEAREST - kt) / kt
        cell = pvlib.temperature.faiman(plane["poa_global"] * when_sunny, air, WIND_SPEED)
        watts = pvlib.pvsystem.pvwatts_dc(absorbed, cell, 1000, POWER_COEFFICIENT)
        delivered = watts * (1 - SYSTEM_LOSSES) * INVERTER_EFFICIENCY
        return self._daily(plane["poa_global"]), self._daily(delivered)

    harvest = pv_yield  # its earlier name, which programs may use

    def _yearly_by_tilt(self) -> np.ndarray:
        """`_plane`'s total for each of `_TILTS`, with what they share worked out once.

        The circumsolar light of Hay and Davies (1980) falls on a plane as the beam does.
        """
        zenith = np.radians(self._zenith)
        up, towards = (
            np.cos(zenith),
            np.sin(zenith) * np.cos(np.radians(self._azimuth - self.equator)),
        )
        circumsolar = self._dhi * self._dni / self._dni_extra
        beam = self._dni + circumsolar / np.maximum(up, 0.01745)
        days = DAYS_IN_MONTH[self._month].astype("float32")
        sky, ground = days @ np.maximum(self._dhi - circumsolar, 0), days @ self._ghi * ALBEDO
        up, towards = up * beam, towards * beam
        yearly = [
            days @ np.maximum(math.cos(tilt) * up + math.sin(tilt) * towards, 0)
            + (sky + ground + math.cos(tilt) * (sky - ground)) / 2
            for tilt in np.radians(_TILTS)
        ]
        return np.where(self._is_complete, yearly, np.nan).astype(float) / 1000

    def _plane(self, tilt: ArrayLike, azimuth: ArrayLike) -> dict[str, np.ndarray]:
        import pvlib  # slow to import

        return pvlib.irradiance.get_total_irradiance(
            tilt,
            azimuth,
            self._zenith,
            self._azimuth,
            dni=self._dni,
            ghi=self._ghi,
            dhi=self._dhi,
            dni_extra=self._dni_extra,
            albedo=ALBEDO,
            model="haydavies",
        )

    def _daily(self, hourly: np.ndarray) -> np.ndarray:
        return np.where(self._is_complete, self._in_month @ hourly / 1000, np.nan)
