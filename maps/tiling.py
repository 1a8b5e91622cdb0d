"""Splitting a grid into tiles and strips, so that a build's memory does not grow with the grid."""

import math
from collections.abc import Iterator

import numpy as np
from rasterio.windows import Window

from estimation.grid import Grid

_LARGEST_TILE = 128  # cells square
_USUAL_STRIP, _MOST_IN_A_STRIP = 100_000, 300_000  # cells


def tile_side(grid: Grid) -> int:
    """The side of a tile in cells, a multiple of 16 as GeoTIFF requires.

    Tiles are small, so that a point is cheap to read, and divide the grid about evenly, so that the
    last one is nearly full.
    """
    longest = max(grid.shape)
    side = longest / math.ceil(longest / _LARGEST_TILE)
    return 16 * max(min(math.ceil(side / 16), _MOST_IN_A_STRIP // (16 * grid.width)), 1)


def tiles(grid: Grid, strip: Window | None = None) -> Iterator[Window]:
    """The tiles of the whole grid, or of one strip, row by row."""
    side = tile_side(grid)
    first, last = strip.toranges()[0] if strip else (0, grid.height)
    for row in range(first, last, side):
        for column in range(0, grid.width, side):
            yield Window(column, row, min(side, grid.width - column), min(side, grid.height - row))


def strips(grid: Grid) -> Iterator[Window]:
    """Windows as wide as the grid and a whole number of tiles high, from north to south."""
    side = tile_side(grid)
    rows = side * max(_USUAL_STRIP // (side * grid.width), 1)
    for row in range(0, grid.height, rows):
        yield Window(0, row, grid.width, min(rows, grid.height - row))


def centres(grid: Grid, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Latitude and longitude of a window's cells, row by row."""
    rows, columns = window.toslices()
    latitude, longitude = np.meshgrid(grid.latitudes[rows], grid.longitudes[columns], indexing="ij")
    return latitude.ravel(), longitude.ravel()


def cells_of(strip: Window) -> slice:
    """The numbers of the cells in a window of whole rows."""
    return slice(strip.row_off * strip.width, (strip.row_off + strip.height) * strip.width)


def coarse_window(window: Window, refinement: int) -> tuple[Window, np.ndarray | slice]:
    """The window of the region's grid that lies under a window of a refined grid.

    The second result gives, for each fine cell, the index of its coarse cell in that window.
    """
    if refinement == 1:
        return window, slice(None)
    rows, columns = (np.arange(*span) // refinement for span in window.toranges())
    coarse = Window.from_slices(
        (int(rows[0]), int(rows[-1]) + 1), (int(columns[0]), int(columns[-1]) + 1)
    )
    return coarse, ((rows - rows[0])[:, None] * coarse.width + columns - columns[0]).ravel()
