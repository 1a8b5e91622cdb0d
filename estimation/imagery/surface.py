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
    """Land surface temperature by the split-window formula of Sobrino et al. (1993).

    Parameters
    ----------
    bt_10_8, bt_12_0 : array_like
        Clear-sky brightness temperatures at 10.8 and 12.0 µm, in K. They broadcast together.
    emissivity : float
        The surface's emissivity, from 0 to 1.
    contrast : float
        The emissivity at 10.8 µm minus that at 12.0 µm.

    Returns
    -------
    array
        The temperature in K.
    """
    difference = np.subtract(bt_10_8, bt_12_0)
    moisture = 1.06 * difference + 0.46 * difference**2
    return np.asarray(bt_10_8) + moisture + 53 * (1 - emissivity - contrast)


def vapour_pressure_deficit(
    lst: ArrayLike, bt_10_8: ArrayLike, bt_12_0: ArrayLike, cos_satellite_zenith: ArrayLike
) -> np.ndarray:
    """Vapour pressure deficit at the temperature of the land surface.

    The split-window difference gives the precipitable water (Dalu 1986), and that gives the dew
    point (Smith 1966). By day the surface is warmer than the air, so this exceeds the air's
    deficit.

    Parameters
    ----------
    lst : array_like
        Land surface temperature, in K.
    bt_10_8, bt_12_0 : array_like
        Clear-sky brightness temperatures at 10.8 and 12.0 µm, in K.
    cos_satellite_zenith : array_like
        Cosine of the satellite's zenith angle. All four arguments broadcast together.

    Returns
    -------
    array
        The deficit in kPa, never negative.
    """
    water = np.maximum(1.96 * np.subtract(bt_10_8, bt_12_0) * np.asarray(cos_satellite_zenith), 0.1)
    fahrenheit = (np.log(water) - 0.1133 + np.log(_SMITH_LAMBDA + 1)) / 0.0393
    deficit = saturation_vapour_pressure(np.asarray(lst) - _FREEZING) - saturation_vapour_pressure(
        (fahrenheit - 32) / 1.8
    )
    return np.maximum(deficit, 0)
