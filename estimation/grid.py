"""A region's latitude-longitude grid."""

import math
from dataclasses import dataclass

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike

__all__ = ["Grid"]

# Keeps a bound that lies on a cell edge from gaining a cell through rounding.
_EDGE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Grid:
    """Square cells in degrees. Rows run north to south, and cells are numbered row by row.

    A grid across 180° keeps counting: its eastern longitudes are above 180.
    """

    west: float
    north: float
    resolution: float
    width: int
    height: int

    @classmethod
    def covering(cls, bounds: tuple[float, float, float, float], resolution: float) -> "Grid":
        """The smallest grid over (west, south, east, north) with edges on multiples of a cell."""
        west, south = (math.floor(edge / resolution + _EDGE_TOLERANCE) for edge in bounds[:2])
        east, north = (math.ceil(edge / resolution - _EDGE_TOLERANCE) for edge in bounds[2:])
        return cls(
            west=round(west * resolution, 9),
            north=round(north * resolution, 9),
            resolution=resolution,
            width=max(east - west, 1),
            height=max(north - south, 1),
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        south = round(self.north - self.height * self.resolution, 9)
        return self.west, south, round(self.west + self.width * self.resolution, 9), self.north

    @property
    def transform(self) -> Affine:
        return Affine(self.resolution, 0, self.west, 0, -self.resolution, self.north)

    @property
    def latitudes(self) -> np.ndarray:
        """The centre of each row."""
        return self.north - (np.arange(self.height) + 0.5) * self.resolution

    @property
    def longitudes(self) -> np.ndarray:
        """The centre of each column."""
        return self.west + (np.arange(self.width) + 0.5) * self.resolution

    def refined(self, factor: int) -> "Grid":
        """The same extent, with each cell cut into `factor` × `factor` cells."""
        resolution = self.resolution / factor
        return Grid(self.west, self.north, resolution, self.width * factor, self.height * factor)

    def centres(self, cells: ArrayLike | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Latitude and longitude of the numbered cells, or of all."""
        numbers = np.arange(self.size) if cells is None else np.asarray(cells, dtype=int)
        return self.latitudes[numbers // self.width], self.longitudes[numbers % self.width]

    def cell_at(self, latitude: float, longitude: float) -> int | None:
        """The number of the cell that holds a point, or None if it is off the grid."""
        row = (self.north - latitude) / self.resolution
        column = ((longitude - self.west + 1e-9) % 360) / self.resolution
        if not (-1e-6 <= row <= self.height + 1e-6 and column <= self.width + 1e-6):
            return None
        row_number = min(int(row + _EDGE_TOLERANCE), self.height - 1)
        return row_number * self.width + min(int(column), self.width - 1)
