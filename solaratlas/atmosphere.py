"""Air mass, pressure, water vapour, turbidity and the simplest clear sky, on arrays."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from solaratlas.env import package_folder
from solaratlas.intervals import year_fraction

HAURWITZ_GHI = 1098.0  # W/m²
HAURWITZ_EXTINCTION = 0.059
# The cosine of the zenith, about 87°, below which a clear sky's clearness index is held:
# diffuse light keeps the real one from reaching zero.
LOWEST_COS_ZENITH = 0.05

_CELLS_A_DEGREE = 12
_TILE = (135, 270)  # the chunks of pvlib's turbidity file


def air_mass(cos_zenith: np.ndarray) -> np.ndarray:
    """Relative optical air mass (Kasten and Young 1989)."""
    cosine = np.clip(cos_zenith, 0, 1)
    return 1 / (cosine + 0.50572 * (96.07995 - np.degrees(np.arccos(cosine))) ** -1.6364)


def relative_pressure(altitude: np.ndarray) -> np.ndarray:
    """Pressure over that at sea level, at altitudes in m, in the standard atmosphere."""
    return (1 - 2.25577e-5 * altitude) ** 5.25588


def haurwitz(cos_zenith: np.ndarray, lowest: float = LOWEST_COS_ZENITH) -> np.ndarray:
    """The factor exp(−0.059 / cos z) by which a clear sky dims as the sun sinks.

    Haurwitz's (1945) clear-sky GHI is `HAURWITZ_GHI` × cos z × this, as in `pvlib.clearsky`. The
    factor is held at its value for a cosine of `lowest` when the sun is lower.
    """
    return np.exp(-HAURWITZ_EXTINCTION / np.maximum(cos_zenith, lowest))


def saturation_vapour_pressure(celsius: ArrayLike) -> np.ndarray:
    """Over water, in kPa, at temperatures in °C (Allen et al. 1998, eq. 11)."""
    temperature = np.asarray(celsius)
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))


def precipitable_water(times: np.ndarray, latitude: np.ndarray, altitude: np.ndarray) -> np.ndarray:
    """A rough climatology of the water column in cm, shaped (times, sites).

    It is our own: a wet belt that follows the sun north and south and thins with altitude.
    """
    wettest_latitude = 2 - 9 * np.cos(2 * np.pi * (year_fraction(times) - 0.07))
    belt = np.exp(-(((latitude - wettest_latitude[:, None]) / 36) ** 2))
    return ((0.5 + 4.2 * belt) * np.exp(-np.maximum(altitude, 0) / 2200)).astype("float32")


def linke_turbidity(times: np.ndarray, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """pvlib's climatology, interpolated between the middles of the months, shaped (times, sites).

    pvlib looks up one place a call, so its file is read directly. A test holds the two together.
    """
    rows = np.clip(((90 - latitude) * _CELLS_A_DEGREE).astype(int), 0, 2159)
    columns = ((longitude + 180) % 360 * _CELLS_A_DEGREE).astype(int) % 4320
    tiles = rows // _TILE[0] * 100 + columns // _TILE[1]
    months = np.empty((12, len(latitude)), "float32")
    for tile in np.unique(tiles):
        inside = tiles == tile
        values = _turbidity_tile(*divmod(int(tile), 100))
        months[:, inside] = values[rows[inside] % _TILE[0], columns[inside] % _TILE[1]].T / 20
    position = year_fraction(times) * 12 - 0.5
    before = np.floor(position).astype(int)
    share = (position - before).astype("float32")[:, None]
    return months[before % 12] * (1 - share) + months[(before + 1) % 12] * share


@lru_cache(maxsize=32)
def _turbidity_tile(row: int, column: int) -> np.ndarray:
    import h5py  # slow to import

    height, width = _TILE
    with h5py.File(package_folder("pvlib") / "data" / "LinkeTurbidities.h5") as file:
        rows = slice(row * height, (row + 1) * height)
        return file["LinkeTurbidity"][rows, column * width : (column + 1) * width]
