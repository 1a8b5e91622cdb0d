"""The estimate that uses no satellite: the stations' usual clearness. Every method must beat it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.matchups import extraterrestrial_of
from estimation.study import StationData, Study
from solaratlas import sun
from solaratlas.atmosphere import haurwitz
from solaratlas.intervals import bounds_of, is_subdaily, middle

_PRIOR_ROWS = 3  # a month with few rows leans on the whole year


@dataclass(frozen=True)
class Climatology:
    """Each training station's mean clearness by calendar month; a place takes the nearest one's."""

    places: np.ndarray  # (stations, 2) latitude and longitude
    months: np.ndarray  # (stations, 12)

    @classmethod
    def of(cls, study: Study) -> "Climatology":
        places, months = [], []
        for record in study:
            rows = record.ground[record.ground["ghi"].notna()]
            top = _cloudless(rows, record)
            if top.sum() > 0:
                ghi, month = rows["ghi"].to_numpy(), _month(rows)
                prior = top.mean() * (_PRIOR_ROWS if len(rows) > 400 else 0.5)
                sums = np.bincount(month, ghi, 12) + prior * ghi.sum() / top.sum()
                places.append((record.latitude, record.longitude))
                months.append(sums / (np.bincount(month, top, 12) + prior))
        return cls(np.reshape(places, (-1, 2)), np.reshape(months, (-1, 12)))

    def ghi(self, record: StationData) -> np.ndarray:
        """W/m² for each of a record's ground intervals. Its measurements are not read."""
        if not len(self.places):
            return np.full(len(record.ground), np.nan)
        north, east = (self.places - (record.latitude, record.longitude)).T
        east = ((east + 180) % 360 - 180) * np.cos(np.radians(record.latitude))
        months = self.months[np.hypot(north, east).argmin()]
        return months[_month(record.ground)] * _cloudless(record.ground, record)


def _cloudless(rows: pd.DataFrame, record: StationData) -> np.ndarray:
    """Proportional to the irradiance of a cloudless sky."""
    top = extraterrestrial_of(rows, record)
    is_short = is_subdaily(*bounds_of(rows))
    return top * np.where(is_short, haurwitz(top / sun.SOLAR_CONSTANT), 0.9)


def _month(rows: pd.DataFrame) -> np.ndarray:
    return middle(rows).astype("datetime64[M]").astype(int) % 12
