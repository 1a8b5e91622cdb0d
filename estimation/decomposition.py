"""Direct and diffuse irradiance from global, by Maxwell's (1987) DISC model."""

from typing import Any

import numpy as np

from estimation.observations import Sites
from solaratlas import sun
from solaratlas.atmosphere import relative_pressure
from solaratlas.intervals import midpoint
from solaratlas.kernels import as_float32, compiled, fast_exp, inlined

__all__ = ["split"]

_f = np.float32  # a bare number would raise a whole expression to double precision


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
    pressure = relative_pressure(as_float32(sites.altitude))
    normals = as_float32(normal_irradiance(start, end))
    _disc(as_float32(ghi), as_float32(extraterrestrial), normals, pressure, dni, dhi)
    return dni, dhi


def normal_irradiance(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """W/m² on a plane that faces the sun above the atmosphere, in the middle of each interval."""
    return sun.SOLAR_CONSTANT * sun.eccentricity(midpoint(start, end))


@compiled
def _disc(
    ghi: np.ndarray,
    top: np.ndarray,
    normals: np.ndarray,
    pressure: np.ndarray,
    dni: np.ndarray,
    dhi: np.ndarray,
) -> None:
    for interval, normal in enumerate(normals):
        totals, tops, direct, diffuse = ghi[interval], top[interval], dni[interval], dhi[interval]
        for site in range(len(totals)):
            total, cosine = totals[site], tops[site] / normal
            share = _transmittance(total / tops[site], cosine, pressure[site])
            direct[site] = share if (total > 0) & (cosine >= _f(0.02)) else _f(0) * total
        for site in range(len(totals)):
            share, total = direct[site], totals[site]
            rest = total - share * tops[site]
            direct[site], diffuse[site] = (
                share * normal,
                _f(0) if (rest < 0) & (share > 0) else rest,
            )


@inlined
def _transmittance(k: Any, cosine: Any, pressure: Any) -> Any:
    """DNI over the extraterrestrial normal irradiance, from the clearness index `k`."""
    k = k if k < 1 else _f(1)
    # Young's (1994) air mass, which needs no inverse cosine.
    mass = _cubic(cosine, 0.0096467, 0.148386, 1.002432, 0.0) * pressure
    mass /= _cubic(cosine, 0.000303978, 0.0102963, 0.149864, 1.0)
    mass = mass if mass < 12 else _f(12)
    if k <= _f(0.6):
        a = _cubic(k, 0.512, -1.56, 2.286, -2.222)
        b = _cubic(k, 0.37, 0.962, 0.0, 0.0)
        c = _cubic(k, -0.28, 0.932, -2.048, 0.0)
    else:
        a = _cubic(k, -5.743, 21.77, -27.49, 11.56)
        b = _cubic(k, 41.4, -118.5, 66.05, 31.9)
        c = _cubic(k, -47.01, 184.2, -222.0, 73.81)
    clear = _f(0.866) + mass * _cubic(mass, -0.122, 0.0121, -0.000653, 1.4e-5)
    share = clear - a - b * fast_exp(-c * mass)
    return (share if share < k else k) if share > 0 else _f(0)


@inlined
def _cubic(x: Any, a: float, b: float, c: float, d: float) -> Any:
    return _f(a) + x * (_f(b) + x * (_f(c) + x * _f(d)))
