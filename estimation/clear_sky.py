"""Clear-sky irradiance, by the model of Ineichen and Perez (2002).

pvlib takes seconds to import, so its one equation for GHI is repeated here. A test checks that the
two agree.
"""

import numpy as np

from estimation.observations import Sites
from solaratlas import atmosphere, sun


def ineichen_kt(
    cos_zenith: np.ndarray, altitude: np.ndarray, linke_turbidity: np.ndarray
) -> np.ndarray:
    """The clearness index of a cloudless sky. `altitude` is in m, and the arguments broadcast."""
    altitude = altitude.astype("float32")
    mass = atmosphere.air_mass(np.maximum(cos_zenith, atmosphere.LOWEST_COS_ZENITH))
    mass = mass * atmosphere.relative_pressure(altitude)
    depth = np.exp(-altitude / 8000) + np.exp(-altitude / 1250) * (linke_turbidity - 1)
    return (5.09e-5 * altitude + 0.868) * np.exp(-(3.92e-5 * altitude + 0.0387) * mass * depth)


def climatological_kt(times: np.ndarray, sites: Sites, cos_zenith: np.ndarray) -> np.ndarray:
    """`ineichen_kt` at the usual turbidity of each place and season, shaped (times, sites)."""
    turbidity = atmosphere.linke_turbidity(times, sites.latitude, sites.longitude)
    return ineichen_kt(cos_zenith, sites.altitude, turbidity)


def mean_ghi(start: np.ndarray, end: np.ndarray, sites: Sites, parts: int = 6) -> np.ndarray:
    """Mean clear-sky GHI in W/m² over intervals of a few hours at most, (intervals, sites)."""
    total = np.zeros((len(start), len(sites)), "float32")
    for part in range(parts):
        times = start + (end - start) * (2 * part + 1) // (2 * parts)
        cosine = sun.cos_zenith(times[:, None], sites.latitude, sites.longitude).astype("float32")
        dni_extra = (sun.SOLAR_CONSTANT * sun.eccentricity(times)).astype("float32")[:, None]
        total += dni_extra * np.maximum(cosine, 0) * climatological_kt(times, sites, cosine)
    return total / parts
