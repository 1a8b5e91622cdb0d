"""A sparse matrix of cells by pixels, times several fields at once.

scipy goes cell by cell, and so jumps between an image's rows. Here the weights are kept in runs of
neighbouring pixels, in the image's order: memory is read straight through, and no pixel's number
need be stored.
"""

import numpy as np
from scipy import sparse

from solaratlas.kernels import compiled
from solaratlas.kernels.shapes import check_shape

_AT_ONCE = 6  # a visible channel and its five statistics


class Runs:
    """A matrix of cells by pixels, kept as runs of consecutive pixels that lie in one cell."""

    def __init__(self, shares: sparse.csr_array) -> None:
        self._cells, self._pixels = shares.shape
        begins = np.diff(shares.indices, prepend=-2) != 1
        begins[shares.indptr[shares.indptr < shares.nnz]] = True
        places = np.flatnonzero(begins)
        order = np.argsort(shares.indices[places], kind="stable")
        places, lengths = places[order], np.diff(places, append=shares.nnz)[order]
        cells = np.repeat(np.arange(self._cells), np.diff(shares.indptr))[places]
        self._runs = np.column_stack([cells, shares.indices[places], lengths]).astype("uint32")
        moves = np.repeat(places - (np.cumsum(lengths) - lengths), lengths)
        self._shares = shares.data[np.arange(shares.nnz) + moves]
        self.nbytes = self._runs.nbytes + self._shares.nbytes

    def times(self, fields: list[np.ndarray]) -> list[np.ndarray]:
        """`shares @ values` for each of the fields."""
        for values in fields:
            check_shape("values", values, (self._pixels,))
        sums: list[np.ndarray] = []
        for first in range(0, len(fields), _AT_ONCE):
            some = fields[first : first + _AT_ONCE]
            six = _six_sums(self._runs, self._shares, self._cells, *(some * _AT_ONCE)[:_AT_ONCE])
            sums.extend(six[: len(some)])
        return sums


@compiled
def _six_sums(runs: np.ndarray, shares: np.ndarray, cells: int, *fields: np.ndarray) -> np.ndarray:
    """Written out, so that the six totals stay in registers and each weight is fetched once."""
    sums = np.zeros((_AT_ONCE, cells), np.float32)
    done = np.uint64(0)
    for run in range(len(runs)):
        cell, first, length = runs[run, 0], np.uint64(runs[run, 1]), np.uint64(runs[run, 2])
        a = b = c = d = e = f = np.float32(0)
        for step in range(length):
            pixel, share = first + step, shares[done + step]
            a += share * fields[0][pixel]
            b += share * fields[1][pixel]
            c += share * fields[2][pixel]
            d += share * fields[3][pixel]
            e += share * fields[4][pixel]
            f += share * fields[5][pixel]
        done += length
        for place, total in enumerate((a, b, c, d, e, f)):
            sums[place, cell] += total
    return sums
