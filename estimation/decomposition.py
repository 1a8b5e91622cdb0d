"""Direct and diffuse irradiance from global, by Maxwell's (1987) DISC model."""

import numba
import numpy as np

from estimation.clear_sky import relative_pressure
from estimation.observations import Sites
from solaratlas import sun

__all__ = ["split"]


def split(
    ghi: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    sites: Sites,
    extraterrestrial: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """DNI and DHI in W/m² from mean GHI over intervals of about an hour, (intervals, sites).

    They close: GHI = DNI cos θ + DHI, where cos θ is the interval's mean with the night counted
    as 0. Pass the mean `extraterrestrial` irradiance if it is at hand; it is most of the work.
    """
    if extraterrestrial is None:
        extraterrestrial = sun.mean_extraterrestrial(
            start[:, None], end[:, None], sites.latitude, sites.longitude
        )
    dni, dhi = np.empty(ghi.shape, "float32"), np.empty(ghi.shape, "float32")
    _disc(
        np.ascontiguousarray(ghi, "float32"),
        np.ascontiguousarray(extraterrestrial, "float32"),
        normal_irradiance(start, end),
        relative_pressure(np.asarray(sites.altitude, float)),
        dni,
        dhi,
    )
    return dni, dhi


def normal_irradiance(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """W/m² on a plane that faces the sun above the atmosphere, in the middle of each interval."""
    return sun.SOLAR_CONSTANT * sun.eccentricity(start + (end - start) // 2)


@numba.njit(cache=True, nogil=True)
def _disc(
    ghi: np.ndarray,
    top: np.ndarray,
    normal: np.ndarray,
    pressure: np.ndarray,
    dni: np.ndarray,
    dhi: np.ndarray,
) -> None:
    for interval in range(ghi.shape[0]):
        for site in range(ghi.shape[1]):
            total, cosine = ghi[interval, site], top[interval, site] / normal[interval]
            if not total > 0 or cosine < 0.02:
                dni[interval, site], dhi[interval, site] = 0 * total, total
                continue
            k = min(total / top[interval, site], 1.0)
            # Young's (1994) air mass, which needs no inverse cosine.
            mass = (1.002432 * cosine**2 + 0.148386 * cosine + 0.0096467) / (
                cosine**3 + 0.149864 * cosine**2 + 0.0102963 * cosine + 0.000303978
            )
            mass = min(mass * pressure[site], 12.0)
            if k <= 0.6:
                a = 0.512 + k * (-1.56 + k * (2.286 - 2.222 * k))
                b, c = 0.37 + 0.962 * k, -0.28 + k * (0.932 - 2.048 * k)
            else:
                a = -5.743 + k * (21.77 + k * (-27.49 + 11.56 * k))
                b = 41.4 + k * (-118.5 + k * (66.05 + 31.9 * k))
                c = -47.01 + k * (184.2 + k * (-222.0 + 73.81 * k))
            clear = 0.866 + mass * (-0.122 + mass * (0.0121 + mass * (-0.000653 + 1.4e-5 * mass)))
            direct = min(max(clear - a - b * np.exp(c * mass), 0.0), k)
            dni[interval, site] = direct * normal[interval]
            dhi[interval, site] = max(total - direct * top[interval, site], 0.0)
