"""The exact share of each of a region's cells that each pixel covers.

Areas are measured in longitude and the sine of latitude, where they are true areas on the sphere.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from estimation.grid import Grid
from estimation.imagery.pixels import Axes, Pixels, edges

ROUNDING = 2e-3  # the error of float32 coordinates, as a fraction of a cell

_PAIRS_AT_ONCE = 250_000  # of a pixel and a cell
_LARGEST_PIXEL = 20.0  # degrees of longitude; wider ones are torn by a seam or a pole


def shares_of_cells(pixels: Pixels, rows: slice, grid: Grid) -> sparse.csr_array:
    """The fraction of each cell that each pixel covers, shaped (cells, pixels in these rows)."""
    if isinstance(pixels, Axes) and pixels.crs is None:
        return sparse.csr_array(_rectangles(pixels, rows, grid), dtype="float32")
    found = _quadrilaterals(*pixels.corners(rows.start, rows.stop), grid)
    shares, cells, numbers = (np.concatenate(parts) for parts in zip(*found, strict=True))
    shape = grid.size, (rows.stop - rows.start) * pixels.shape[1]
    return sparse.csr_array((shares, (cells, numbers)), shape=shape, dtype="float32")


def _rectangles(pixels: Axes, rows: slice, grid: Grid) -> sparse.csr_array:
    sides = np.clip(edges(pixels.y)[rows.start : rows.stop + 1], -90, 90)
    lines = _snapped((grid.north - sides) / grid.resolution)
    down = _overlaps(-_sine(lines, grid), -_sine(np.arange(grid.height + 1), grid))
    columns = (edges(np.unwrap(pixels.x, period=360)) - grid.west) / grid.resolution
    across = sum(
        _overlaps(_snapped(columns + turn / grid.resolution), np.arange(grid.width + 1))
        for turn in (-720, -360, 0, 360, 720)
    )
    return sparse.kron(down, across, format="csr")


def _snapped(positions: np.ndarray) -> np.ndarray:
    """Snap pixel edges to cell edges within rounding error, so that equal grids copy exactly."""
    whole = np.rint(positions)
    return np.where(np.abs(positions - whole) < ROUNDING, whole, positions)


def _sine(rows: np.ndarray, grid: Grid) -> np.ndarray:
    return np.sin(np.radians(np.clip(grid.north - rows * grid.resolution, -90, 90)))


def _overlaps(pixel_edges: np.ndarray, cell_edges: np.ndarray) -> sparse.csr_array:
    """Along one axis: the share of each cell that each pixel covers."""
    count = len(pixel_edges) - 1
    is_reversed = pixel_edges[0] > pixel_edges[-1]
    rising = pixel_edges[::-1] if is_reversed else pixel_edges
    cuts = np.union1d(rising, cell_edges)
    cuts = cuts[(cuts >= max(rising[0], cell_edges[0])) & (cuts <= min(rising[-1], cell_edges[-1]))]
    pixel, cell = (np.searchsorted(sides, cuts[:-1], "right") - 1 for sides in (rising, cell_edges))
    shares = np.diff(cuts) / np.diff(cell_edges)[cell]
    place = cell, count - 1 - pixel if is_reversed else pixel
    return sparse.csr_array((shares, place), shape=(len(cell_edges) - 1, count))


def _quadrilaterals(
    latitude: np.ndarray, longitude: np.ndarray, grid: Grid
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Intersect the pixels of a mesh of corners with the cells.

    Yields batches of three arrays: the fraction of a cell covered, that cell's number, and the
    pixel's.
    """
    half = grid.width * grid.resolution / 2
    x = _round_each(((longitude - grid.west - half + 180) % 360 - 180 + half) / grid.resolution)
    y = _round_each((grid.north - latitude) / grid.resolution)
    left, right, top, bottom = x.min(0), x.max(0), y.min(0), y.max(0)
    touches = (right > 0) & (left < grid.width) & (bottom > 0) & (top < grid.height)
    touches &= right - left < _LARGEST_PIXEL / grid.resolution
    is_inside_one = (
        touches & (np.floor(left) == np.floor(right)) & (np.floor(top) == np.floor(bottom))
    )
    cell_edges = _sine(np.arange(grid.height + 1), grid)
    heights = np.diff(cell_edges)
    sine = _round_each(np.sin(np.radians(latitude)))

    pixel = np.flatnonzero(is_inside_one)
    row, u, v = top[pixel].astype(int), x[:, pixel], sine[:, pixel]
    area = ((u[2] - u[0]) * (v[3] - v[1]) - (u[3] - u[1]) * (v[2] - v[0])) / 2
    yield np.abs(area / heights[row]), row * grid.width + left[pixel].astype(int), pixel

    cut = np.flatnonzero(touches & ~is_inside_one)
    first_row, last_row = (np.clip(a[cut], 0, grid.height - 1).astype(int) for a in (top, bottom))
    first, last = (np.clip(a[cut], 0, grid.width - 1).astype(int) for a in (left, right))
    columns = last - first + 1
    counts = (last_row - first_row + 1) * columns
    owners = np.repeat(np.arange(len(cut)), counts)
    places = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    for start in range(0, len(owners), _PAIRS_AT_ONCE):
        owner, place = (a[start : start + _PAIRS_AT_ONCE] for a in (owners, places))
        row = first_row[owner] + place // columns[owner]
        column, pixel = first[owner] + place % columns[owner], cut[owner]
        share = _area_in_unit_square(
            x[:, pixel] - column, (sine[:, pixel] - cell_edges[row]) / heights[row]
        )
        kept = share > 1e-9
        yield share[kept], (row * grid.width + column)[kept], pixel[kept]


def _round_each(corners: np.ndarray) -> np.ndarray:
    """The four corners of each pixel of a mesh, in order round the pixel, shaped (4, pixels)."""
    four = corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]
    return np.stack(four).reshape(4, -1)


def _area_in_unit_square(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The area of each quadrilateral that lies inside the unit square.

    By Green's theorem it is the integral of y, clipped to 0..1, along the sides within 0 < x < 1.
    """
    next_x, next_y = np.roll(x, -1, axis=0), np.roll(y, -1, axis=0)
    start, end = np.clip(x, 0, 1), np.clip(next_x, 0, 1)
    slope = np.divide(next_y - y, next_x - x, out=np.zeros_like(x), where=start != end)
    first, last = y + slope * (start - x), y + slope * (end - x)

    def integral(height: np.ndarray) -> np.ndarray:
        return np.clip(height, 0, 1) ** 2 / 2 + np.maximum(height - 1, 0)

    mean = np.clip((first + last) / 2, 0, 1)
    rise = last - first
    np.divide(integral(last) - integral(first), rise, out=mean, where=np.abs(rise) > 1e-7)
    return np.abs((mean * (end - start)).sum(axis=0))
