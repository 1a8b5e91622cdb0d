"""A sparse matrix times several vectors. scipy's sums each wait for the last addition."""

import numpy as np
from scipy import sparse

from solaratlas.compiling import compiled

_AT_ONCE = 6  # a visible channel and its five statistics


def weighted_sums(shares: sparse.csr_array, fields: list[np.ndarray]) -> list[np.ndarray]:
    if any(values.shape != shares.shape[1:] for values in fields):
        raise ValueError(f"The values do not fit {shares.shape[1]} pixels.")
    matrix = shares.indptr.view("uint32"), shares.indices.view("uint32"), shares.data
    sums: list[np.ndarray] = []
    for first in range(0, len(fields), _AT_ONCE):
        some = fields[first : first + _AT_ONCE]
        sums.extend(_six_sums(*matrix, *(some * _AT_ONCE)[:_AT_ONCE])[: len(some)])
    return sums


@compiled
def _six_sums(
    starts: np.ndarray, pixels: np.ndarray, shares: np.ndarray, *fields: np.ndarray
) -> np.ndarray:
    """Written out, so that the six totals stay in registers and each weight is fetched once."""
    sums = np.empty((_AT_ONCE, len(starts) - 1), np.float32)
    for cell in range(len(starts) - 1):
        a = b = c = d = e = f = np.float32(0)
        for number in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
            pixel, share = pixels[number], shares[number]
            a += share * fields[0][pixel]
            b += share * fields[1][pixel]
            c += share * fields[2][pixel]
            d += share * fields[3][pixel]
            e += share * fields[4][pixel]
            f += share * fields[5][pixel]
        for place, total in enumerate((a, b, c, d, e, f)):
            sums[place, cell] = total
    return sums
