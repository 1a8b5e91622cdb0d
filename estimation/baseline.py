"""The baseline that uses no satellite: the stations' monthly climatology of GHI.

A method is only useful if it scores better than this.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.matchups import extraterrestrial_of
from estimation.study import StationData, Study
from solaratlas import sun
from solaratlas.atmosphere import haurwitz
from solaratlas.intervals import bounds_of, is_subdaily, middle

_PRIOR_ROWS = 3  # the weight of the annual mean in each month's, which helps sparse months


@dataclass(frozen=True)
class Climatology:
    """Each training station's mean ratio of GHI to a clear sky's, by calendar month.

    Any other place takes the ratios of the nearest station.
    """

    places: np.ndarray  # (stations, 2) latitude and longitude
    months: np.ndarray  # (stations, 12)

    @classmethod
    def of(cls, study: Study) -> "Climatology":
        places, months = [], []
        for station in study:
            rows = station.ground[station.ground["ghi"].notna()]
            clear_sky = _clear_sky_shape(rows, station)
            if clear_sky.sum() > 0:
                ghi, month = rows["ghi"].to_numpy(), _month(rows)
                prior = clear_sky.mean() * (_PRIOR_ROWS if len(rows) > 400 else 0.5)
                sums = np.bincount(month, ghi, 12) + prior * ghi.sum() / clear_sky.sum()
                places.append((station.latitude, station.longitude))
                months.append(sums / (np.bincount(month, clear_sky, 12) + prior))
        return cls(np.reshape(places, (-1, 2)), np.reshape(months, (-1, 12)))

    def ghi(self, station: StationData) -> np.ndarray:
        """The climatological GHI in W/m² for each ground interval. No measurement is read."""
        if not len(self.places):
            return np.full(len(station.ground), np.nan)
        north, east = (self.places - (station.latitude, station.longitude)).T
        east = ((east + 180) % 360 - 180) * np.cos(np.radians(station.latitude))
        months = self.months[np.hypot(north, east).argmin()]
        return months[_month(station.ground)] * _clear_sky_shape(station.ground, station)


def _clear_sky_shape(rows: pd.DataFrame, station: StationData) -> np.ndarray:
    """A quantity proportional to each row's clear-sky GHI, from Haurwitz's formula."""
    clear_sky = extraterrestrial_of(rows, station)
    is_short = is_subdaily(*bounds_of(rows))
    return clear_sky * np.where(is_short, haurwitz(clear_sky / sun.SOLAR_CONSTANT), 0.9)


def _month(rows: pd.DataFrame) -> np.ndarray:
    return middle(rows).astype("datetime64[M]").astype(int) % 12
