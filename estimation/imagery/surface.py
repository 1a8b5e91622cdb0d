"""Land surface temperature and vapour pressure deficit from the split window.

Bolat and Şahin use both but print no formula for either, so these are our choice. They were made
for AVHRR's channels 4 and 5 and are approximations on any other sensor.
"""

import numpy as np
from numpy.typing import ArrayLike

from solaratlas.atmosphere import saturation_vapour_pressure

__all__ = ["land_surface_temperature", "vapour_pressure_deficit"]

_FREEZING = 273.15
_SMITH_LAMBDA = 3.0  # how moisture falls with height, at middle latitudes


def land_surface_temperature(
    bt_10_8: ArrayLike, bt_12_0: ArrayLike, emissivity: float = 0.97, contrast: float = -0.005
) -> np.ndarray:
    """In K (Sobrino et al. 1993). `contrast` is the emissivity at 10.8 less that at 12 µm."""
    difference = np.subtract(bt_10_8, bt_12_0)
    moisture = 1.06 * difference + 0.46 * difference**2
    return np.asarray(bt_10_8) + moisture + 53 * (1 - emissivity - contrast)


def vapour_pressure_deficit(
    lst: ArrayLike, bt_10_8: ArrayLike, bt_12_0: ArrayLike, cos_satellite_zenith: ArrayLike
) -> np.ndarray:
    """In kPa, at the surface's own temperature, so by day it exceeds the deficit of the air.

    The split window gives water in cm (Dalu 1986), and that the dew point (Smith 1966).
    """
    water = np.maximum(1.96 * np.subtract(bt_10_8, bt_12_0) * np.asarray(cos_satellite_zenith), 0.1)
    fahrenheit = (np.log(water) - 0.1133 + np.log(_SMITH_LAMBDA + 1)) / 0.0393
    deficit = saturation_vapour_pressure(np.asarray(lst) - _FREEZING) - saturation_vapour_pressure(
        (fahrenheit - 32) / 1.8
    )
    return np.maximum(deficit, 0)
