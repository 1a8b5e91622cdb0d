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
    """A regular latitude-longitude grid of square cells.

    Rows run from north to south, and cells are numbered row by row from the north-west corner. On a
    grid that crosses 180°, the eastern longitudes are above 180.

    Parameters
    ----------
    west, north : float
        The outer edges of the first cell, in degrees east and north.
    resolution : float
        The side of a cell, in degrees.
    width, height : int
        The numbers of columns and rows.
    """

    west: float
    north: float
    resolution: float
    width: int
    height: int

    @classmethod
    def covering(cls, bounds: tuple[float, float, float, float], resolution: float) -> "Grid":
        """The smallest grid that covers a box and has its edges on multiples of the cell size.

        Parameters
        ----------
        bounds : tuple of float
            West, south, east and north, in degrees.
        resolution : float
            The side of a cell, in degrees.

        Returns
        -------
        Grid
        """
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
        """The numbers of rows and columns."""
        return self.height, self.width

    @property
    def size(self) -> int:
        """The number of cells."""
        return self.height * self.width

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The outer edges in degrees: west, south, east, north."""
        south = round(self.north - self.height * self.resolution, 9)
        return self.west, south, round(self.west + self.width * self.resolution, 9), self.north

    @property
    def transform(self) -> Affine:
        """rasterio's affine transform from (column, row) to (longitude, latitude)."""
        return Affine(self.resolution, 0, self.west, 0, -self.resolution, self.north)

    @property
    def latitudes(self) -> np.ndarray:
        """The latitude of each row's centre in degrees, from north to south, shaped (height,)."""
        return self.north - (np.arange(self.height) + 0.5) * self.resolution

    @property
    def longitudes(self) -> np.ndarray:
        """The longitude of each column's centre in degrees, from west to east, shaped (width,)."""
        return self.west + (np.arange(self.width) + 0.5) * self.resolution

    def refined(self, factor: int) -> "Grid":
        """A finer grid over the same area.

        Parameters
        ----------
        factor : int
            Each cell is cut into `factor` × `factor` cells.

        Returns
        -------
        Grid
        """
        resolution = self.resolution / factor
        return Grid(self.west, self.north, resolution, self.width * factor, self.height * factor)

    def centres(self, cells: ArrayLike | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The positions of cell centres.

        Parameters
        ----------
        cells : array of int, optional
            Cell numbers. By default, every cell in order.

        Returns
        -------
        latitude, longitude : arrays shaped like `cells`
            In degrees.
        """
        numbers = np.arange(self.size) if cells is None else np.asarray(cells, dtype=int)
        return self.latitudes[numbers // self.width], self.longitudes[numbers % self.width]

    def cell_at(self, latitude: float, longitude: float) -> int | None:
        """Find the cell that contains a point.

        Parameters
        ----------
        latitude, longitude : float
            In degrees. The longitude may run from −180 to 180 or from 0 to 360.

        Returns
        -------
        int or None
            The cell's number, or None if the point is outside the grid.
        """
        row = (self.north - latitude) / self.resolution
        column = ((longitude - self.west + 1e-9) % 360) / self.resolution
        if not (-1e-6 <= row <= self.height + 1e-6 and column <= self.width + 1e-6):
            return None
        row_number = min(int(row + _EDGE_TOLERANCE), self.height - 1)
        return row_number * self.width + min(int(column), self.width - 1)
