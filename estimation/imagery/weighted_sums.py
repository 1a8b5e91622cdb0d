"""A sparse matrix times a vector. scipy's sums wait for each addition; these may be reordered."""

import numba
import numpy as np
from scipy import sparse


def weighted_sums(shares: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    if values.shape != shares.shape[1:]:
        raise ValueError(f"{values.size} values do not fit {shares.shape[1]} pixels.")
    return _sums(shares.indptr, shares.indices.view("uint32"), shares.data, values)


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _sums(
    starts: np.ndarray, pixels: np.ndarray, shares: np.ndarray, values: np.ndarray
) -> np.ndarray:
    sums = np.empty(len(starts) - 1, np.float32)
    for cell in range(len(sums)):
        own = slice(starts[cell], starts[cell + 1])
        own_pixels, own_shares = pixels[own], shares[own]
        total = np.float32(0)
        for number in range(len(own_pixels)):
            total += own_shares[number] * values[own_pixels[number]]
        sums[cell] = total
    return sums
