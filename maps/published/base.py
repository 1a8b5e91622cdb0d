"""What a reader of a published atlas gives, wherever the atlas is."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from estimation.grid import Grid


class Raster(NamedTuple):
    values: np.ndarray  # float32 shaped like the grid, NaN where missing
    grid: Grid
    tags: Mapping[str, str]


class PublishedMap(NamedTuple):
    """One variable of one period."""

    period: str
    start: np.datetime64  # UTC
    end: np.datetime64
    unit: str
    note: str
    read: Callable[[], Raster]


class AtlasReader(Protocol):
    version: int

    def maps(self, step: str, variable: str) -> list[PublishedMap]:
        """Those that the published version has; of hours, those with daylight."""


def grid_of(raster: Any) -> Grid:
    """The grid of one of our files, opened with rasterio."""
    transform = raster.transform
    return Grid(transform.c, transform.f, transform.a, raster.width, raster.height)
