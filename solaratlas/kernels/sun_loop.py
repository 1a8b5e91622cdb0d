"""`sun.cos_zenith` for scenes by cells, in one pass. `sun` imports it late, since numba is slow."""

import math

import numpy as np

from solaratlas.kernels import compiled

_f = np.float32
_TURNS_A_SECOND = _f(1 / 86400)
# sin(2πx) over x, in powers of x². It is good to single precision within a quarter turn.
_SERIES = tuple(
    _f((-1) ** n * (2 * np.pi) ** (2 * n + 1) / math.factorial(2 * n + 1)) for n in range(6)
)


@compiled
def fill(found: np.ndarray, scenes: np.ndarray, cells: np.ndarray, delay: np.ndarray) -> None:
    """Fill `found`, (T, S), with the cosine of the zenith `delay` seconds after each scene.

    The rows of `scenes` are the declination's sine and cosine, and Greenwich's hour angle in turns.
    Those of `cells` are the latitude's sine and cosine, and the longitude in turns.
    """
    c = _SERIES
    for scene in range(found.shape[0]):
        up, level, greenwich = scenes[0, scene], scenes[1, scene], scenes[2, scene]
        for cell in range(found.shape[1]):
            turns = delay[scene, cell] * _TURNS_A_SECOND + cells[2, cell] + greenwich
            x = _f(0.25) - abs(turns - np.rint(turns))
            y = x * x
            cos_hour = x * (c[0] + y * (c[1] + y * (c[2] + y * (c[3] + y * (c[4] + y * c[5])))))
            found[scene, cell] = cells[0, cell] * up + cells[1, cell] * level * cos_hour
