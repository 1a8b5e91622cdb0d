"""How loops are compiled with numba. Each has a plain version in the tests that it must equal.

A compiled loop does not check its indices, so its caller checks the shapes first: see `shapes`.

numba keeps compiled code until the function's own file changes. After changing this file, delete
the `__pycache__` folders.

Do not write `a[i] = b if wanted else a[i]`. It becomes a masked store, which is very slow on AMD
processors without AVX-512.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from solaratlas.kernels.shapes import ShapeError

__all__ = ["ShapeError", "as_float32", "compiled", "fast_exp", "inlined"]

# Division by zero gives inf or NaN as in numpy: a check for it would stop vectorisation.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}

compiled: Any = numba.njit(cache=True, nogil=True, **_OPTIONS)
# For a function of single values, which as a call would keep its loop from being vectorised.
inlined: Any = numba.njit(forceinline=True, **_OPTIONS)

_f = np.float32
_SERIES = tuple(_f(np.log(2) ** n / np.prod(np.arange(1, n + 1))) for n in range(7))


def as_float32(values: ArrayLike) -> np.ndarray:
    """A contiguous, writable float32 array. numba compiles a loop again for any other kind."""
    return np.require(values, "float32", ["C", "W"])


@inlined
def fast_exp(x: Any) -> Any:
    """exp(−x) for x ≥ 0 in single precision. Unlike numba's own, it runs on many values at once."""
    power = (x if x < 80 else _f(80)) * _f(-np.log2(np.e))
    whole = np.rint(power)
    r, c = power - whole, _SERIES
    rest = c[0] + r * (c[1] + r * (c[2] + r * (c[3] + r * (c[4] + r * (c[5] + r * c[6])))))
    return rest * np.int32((np.int32(whole) + 127) << 23).view(_f)
