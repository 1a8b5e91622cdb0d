"""Direct and diffuse irradiance from global."""

import numpy as np

from estimation.kernels.disc import dni_and_dhi
from estimation.observations import Sites
from solaratlas import sun
from solaratlas.atmosphere import relative_pressure
from solaratlas.intervals import midpoint
from solaratlas.kernels import as_float32
from solaratlas.kernels.shapes import check_dimensions, check_shape, common_shape

__all__ = ["disc", "split"]


def split(
    ghi: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    sites: Sites,
    extraterrestrial: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """DNI and DHI from GHI by the default decomposition model, which is `disc`.

    Parameters
    ----------
    ghi, start, end, sites, extraterrestrial
        As for `disc`: mean GHI in W/m² over intervals of about an hour, (intervals, sites).

    Returns
    -------
    dni, dhi : numpy.ndarray
        Means in W/m², shaped like `ghi`.
    """
    return disc(ghi, start, end, sites, extraterrestrial)


def disc(
    ghi: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    sites: Sites,
    extraterrestrial: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """DNI and DHI from GHI by Maxwell's DISC model.

    Parameters
    ----------
    ghi : numpy.ndarray
        Mean global horizontal irradiance in W/m², shaped (N, S), and NaN where missing.
    start, end : numpy.ndarray
        The bounds of N intervals of about an hour, as UTC `datetime64` shaped (N,).
    sites : Sites
        S places. Their altitude gives the pressure, by the standard atmosphere.
    extraterrestrial : numpy.ndarray, optional
        Mean horizontal irradiance above the atmosphere in W/m², shaped like `ghi`. Pass it if it is
        at hand, since computing it is most of the work.

    Returns
    -------
    dni, dhi : numpy.ndarray
        Mean direct normal and diffuse horizontal irradiance in W/m², shaped like `ghi`. They add
        up: GHI = DNI cos θ + DHI, where cos θ is the interval's mean with the night counted as 0.

    Raises
    ------
    ShapeError
        If the shapes do not go together. It is an `InputError` and a `ValueError`.

    Notes
    -----
    Unlike `pvlib.irradiance.disc`, it takes the interval's mean cos θ and Young's (1994) air mass,
    and never gives more direct light than global.

    References
    ----------
    Maxwell (1987), A quasi-physical model for converting hourly global horizontal to direct normal
    insolation, SERI/TR-215-3087.
    """
    places = common_shape(
        latitude=sites.latitude, longitude=sites.longitude, altitude=sites.altitude
    )
    check_dimensions("sites.altitude", sites.altitude, 1)
    check_shape("sites.altitude", sites.altitude, places)
    shape = common_shape(start=start, end=end) + places
    check_dimensions("ghi", ghi, 2)
    check_shape("ghi", ghi, shape)
    if extraterrestrial is None:
        latitude = np.broadcast_to(sites.latitude, places)
        extraterrestrial = sun.mean_extraterrestrial(
            start[:, None], end[:, None], latitude, sites.longitude
        )
    check_shape("extraterrestrial", extraterrestrial, shape)
    dni_extra = as_float32(normal_irradiance(start, end))
    pressure = relative_pressure(as_float32(sites.altitude))
    return dni_and_dhi(as_float32(ghi), as_float32(extraterrestrial), dni_extra, pressure)


def normal_irradiance(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """W/m² on a plane that faces the sun above the atmosphere, in the middle of each interval."""
    return sun.SOLAR_CONSTANT * sun.eccentricity(midpoint(start, end))
