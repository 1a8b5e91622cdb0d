"""Altitude and land, from the five-arcminute world map that pvlib ships."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from solaratlas.env import package_folder

CELLS_A_DEGREE = 12
SEA = 255


@cache
def world() -> np.ndarray:
    """The whole map as one-byte codes, from 90° N and 180° W. `decode` turns them into metres.

    The file is read directly, because pvlib looks up only one point a call.
    """
    import h5py  # slow to import

    with h5py.File(package_folder("pvlib") / "data" / "Altitude.h5") as file:
        return file["Altitude"][:]


def decode(codes: np.ndarray) -> np.ndarray:
    return np.where(codes == SEA, 0.0, codes * 28.0 - 450)


def altitude(latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
    """Metres above sea level, in steps of 28 m; 0 at sea."""
    return decode(_codes(latitude, longitude))


def is_land(latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
    return _codes(latitude, longitude) != SEA


def _codes(latitude: ArrayLike, longitude: ArrayLike) -> np.ndarray:
    height, width = world().shape
    rows = np.clip(((90 - np.asarray(latitude)) * CELLS_A_DEGREE).astype(int), 0, height - 1)
    columns = np.floor((np.asarray(longitude) + 180) * CELLS_A_DEGREE).astype(int) % width
    return world().ravel()[rows * width + columns]
