"""Area-weighted means of pixels in a region's cells.

A pixel counts in a cell by the exact area that they share, so the mean is conserved. An image is
taken in strips of rows, which bounds the memory and keeps the work in the processor's cache.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from cachetools import RRCache, cached
from scipy import sparse

from estimation.grid import Grid
from estimation.imagery.area_weights import ROUNDING, shares_of_cells
from estimation.imagery.pixels import Pixels

LEAST_COVER = 0.5  # a cell has a value if valid pixels cover this share of it

_PIXELS_A_STRIP = 250_000
_WORTH_COMPILING = 200_000  # weights
_CACHED_BYTES = 400 * 2**20
_CELLS_THAT_HALVE_THE_CACHE = 2_000_000  # a large grid's scenes need the room
_MOST_CACHED = 400  # strips; those of a polar orbiter's swath never come again

_Sums = Callable[[list[np.ndarray]], list[np.ndarray]]


class _Weights(NamedTuple):
    """How the pixels of one strip of rows are shared among the cells."""

    cells: np.ndarray  # the numbers of those that it touches
    sums_of: _Sums  # for each field: over the pixels, its value times the share of the cell
    cover: np.ndarray  # the share of each that the whole strip covers
    cost: float  # what it counts for in the cache


def regrid(values: np.ndarray, pixels: Pixels, grid: Grid) -> np.ndarray:
    """The mean of `values`, shaped like the pixels, in each cell; flat, and NaN where unseen."""
    means = regrid_fields(lambda rows: {"": values[rows]}, pixels, grid)
    return means[""] if means else np.full(grid.size, np.nan, "float32")


def regrid_fields(
    fields_in: Callable[[slice], dict[str, np.ndarray]], pixels: Pixels, grid: Grid
) -> dict[str, np.ndarray]:
    """`regrid` for named fields, which are asked for only in the rows that reach the grid."""
    sums: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(grid.size, "float32"))
    gaps: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(grid.size, "float32"))
    covered = np.zeros(grid.size, "float32")
    height, width = pixels.shape
    step = max(_PIXELS_A_STRIP // width, 1)
    for first in range(0, height, step):
        rows = slice(first, min(first + step, height))
        cells, sums_of, cover, _ = _weights(pixels, rows, grid)
        if not len(cells):
            continue
        covered[cells] += cover
        fields = {name: np.asarray(a, "float32").ravel() for name, a in fields_in(rows).items()}
        for name, part in zip(fields, sums_of(list(fields.values())), strict=True):
            if np.isnan(part).any():
                is_missing = ~np.isfinite(fields[name])
                known = np.where(is_missing, np.float32(0), fields[name])
                part, gap = sums_of([known, is_missing.astype("float32")])
                gaps[name][cells] += gap
            sums[name][cells] += part
        del fields  # so that the next strip's take the same memory, which is in the cache
    for name, total in sums.items():
        seen = covered - gaps.pop(name, 0)
        total /= np.where(seen >= LEAST_COVER - ROUNDING, seen, np.float32("nan"))
    return dict(sums)


# Each scene asks for the same strips in turn. If they do not all fit, dropping the oldest would
# always drop the next one needed, so a random one goes.
@cached(
    RRCache(_CACHED_BYTES, getsizeof=lambda weights: weights.cost),
    key=lambda pixels, rows, grid: (pixels.key, rows.start, rows.stop, grid),
)
def _weights(pixels: Pixels, rows: slice, grid: Grid) -> _Weights:
    shares = shares_of_cells(pixels, rows, grid)
    cells = np.flatnonzero(np.diff(shares.indptr))
    shares = shares[cells]
    cover = shares @ np.ones(shares.shape[1], "float32")
    sums_of, size = _summing(shares)
    cost = (size + 16 * len(cells)) * (1 + grid.size / _CELLS_THAT_HALVE_THE_CACHE)
    return _Weights(cells, sums_of, cover, max(cost, _CACHED_BYTES / _MOST_CACHED))


def _summing(shares: sparse.csr_array) -> tuple[_Sums, int]:
    """The quicker way to apply the shares, and the bytes that it holds."""
    if shares.nnz < _WORTH_COMPILING:
        shares.indices, shares.indptr = sparse.safely_cast_index_arrays(shares, np.int32)
        return lambda fields: [shares @ values for values in fields], 8 * shares.nnz
    from estimation.kernels.weighted_sums import Runs  # numba is slow to import

    runs = Runs(shares)
    return runs.times, runs.nbytes
