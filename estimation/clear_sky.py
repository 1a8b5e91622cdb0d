"""Irradiance under a cloudless sky: Ineichen and Perez (2002) on pvlib's turbidity climatology.

pvlib looks turbidity up for one place a call and takes seconds to import, so its file is read
directly and its one equation for GHI is repeated here. A test holds the two together.
"""

from functools import lru_cache

import numpy as np

from estimation.observations import Sites
from solaratlas import sun
from solaratlas.env import package_folder

_CELLS_A_DEGREE = 12
_TILE = (135, 270)  # the file's own chunks
_LOWEST_SUN = 0.05  # cosine of the zenith; below it diffuse light keeps the index from vanishing


def air_mass(cos_zenith: np.ndarray) -> np.ndarray:
    """Relative optical air mass (Kasten and Young 1989)."""
    cosine = np.clip(cos_zenith, 0, 1)
    return 1 / (cosine + 0.50572 * (96.07995 - np.degrees(np.arccos(cosine))) ** -1.6364)


def relative_pressure(altitude: np.ndarray) -> np.ndarray:
    """Pressure over that at sea level, in the standard atmosphere."""
    return (1 - 2.25577e-5 * altitude) ** 5.25588


def clearness(times: np.ndarray, sites: Sites, cos_zenith: np.ndarray) -> np.ndarray:
    """The cloudless clearness index at T times and S sites, given the sun's height there."""
    altitude = sites.altitude.astype("float32")
    mass = air_mass(np.maximum(cos_zenith, _LOWEST_SUN)) * relative_pressure(altitude)
    depth = np.exp(-altitude / 8000) + np.exp(-altitude / 1250) * (turbidity(times, sites) - 1)
    return (5.09e-5 * altitude + 0.868) * np.exp(-(3.92e-5 * altitude + 0.0387) * mass * depth)


def mean_ghi(start: np.ndarray, end: np.ndarray, sites: Sites, parts: int = 6) -> np.ndarray:
    """Mean cloudless GHI in W/m² over intervals of a few hours at most, (intervals, sites)."""
    total = np.zeros((len(start), len(sites)), "float32")
    for part in range(parts):
        times = start + (end - start) * (2 * part + 1) // (2 * parts)
        cosine = sun.cos_zenith(times[:, None], sites.latitude, sites.longitude).astype("float32")
        normal = (sun.SOLAR_CONSTANT * sun.eccentricity(times)).astype("float32")[:, None]
        total += normal * np.maximum(cosine, 0) * clearness(times, sites, cosine)
    return total / parts


def turbidity(times: np.ndarray, sites: Sites) -> np.ndarray:
    """Linke turbidity, (T, S), interpolated between the middles of the months."""
    rows = np.clip(((90 - sites.latitude) * _CELLS_A_DEGREE).astype(int), 0, 2159)
    columns = ((sites.longitude + 180) % 360 * _CELLS_A_DEGREE).astype(int) % 4320
    tiles = rows // _TILE[0] * 100 + columns // _TILE[1]
    months = np.empty((12, len(sites)), "float32")
    for tile in np.unique(tiles):
        inside = tiles == tile
        values = _tile(*divmod(int(tile), 100))
        months[:, inside] = values[rows[inside] % _TILE[0], columns[inside] % _TILE[1]].T / 20
    place = year_fraction(times) * 12 - 0.5
    before = np.floor(place).astype(int)
    share = (place - before).astype("float32")[:, None]
    return months[before % 12] * (1 - share) + months[(before + 1) % 12] * share


def year_fraction(times: np.ndarray) -> np.ndarray:
    """From 0 at the start of 1 January to 1 at the end of 31 December."""
    return (times - times.astype("datetime64[Y]")) / np.timedelta64(1, "D") / 365.25


@lru_cache(maxsize=32)
def _tile(row: int, column: int) -> np.ndarray:
    import h5py

    height, width = _TILE
    with h5py.File(package_folder("pvlib") / "data" / "LinkeTurbidities.h5") as file:
        rows = slice(row * height, (row + 1) * height)
        return file["LinkeTurbidity"][rows, column * width : (column + 1) * width]
