"""Statistics of a map over an area, weighted by true area (Pillot et al. 2015, table 3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from rasterio.features import rasterize
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from estimation.grid import Grid
from solaratlas.geodesy import EARTH_RADIUS

__all__ = ["Area", "Statistics", "class_edges"]

_MOST_SAMPLES = 16_000_000


@dataclass(frozen=True)
class Statistics:
    """A map's statistics over an area, with each cell weighted by its km² inside the area.

    Attributes
    ----------
    minimum, maximum, mean, deviation : float
        In the map's unit. `deviation` is the weighted standard deviation.
    covered : float
        The share of the area that has a value, in %.
    shares : list of float
        The share of the covered area in each class, in %.
    """

    minimum: float
    maximum: float
    mean: float
    deviation: float
    covered: float
    shares: list[float]


class Range:
    """The lowest and highest value of a map that is added part by part, for its colour scale.

    Only cells inside the region's outline count, so that the sea does not stretch the scale. Cells
    outside are used if no cell inside has a value.
    """

    def __init__(self) -> None:
        self._inside, self._outside = np.full((2, 2), np.nan)

    def add(self, values: np.ndarray, is_inside: np.ndarray) -> None:
        """Take in one map, or a stack of maps, with the mask of the cells inside the outline."""
        maps = values.reshape(-1, *is_inside.shape)
        for end, extreme in enumerate((np.fmin, np.fmax)):
            cells = extreme.reduce(maps) if len(maps) > 1 else maps[0]
            self._inside[end] = extreme.reduce(cells[is_inside], initial=self._inside[end])
            if np.isnan(self._inside[end]):
                self._outside[end] = extreme.reduce(cells.ravel(), initial=self._outside[end])

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.ends[0]))

    @property
    def ends(self) -> tuple[float, float]:
        low, high = self._outside if np.isnan(self._inside[0]) else self._inside
        return round(float(low), 4), round(float(high), 4)


@dataclass(frozen=True)
class Area:
    """The cells of a grid that a polygon covers, wholly or in part. Make one with `Area.of`.

    Attributes
    ----------
    cells : numpy.ndarray
        The cells' numbers, counted row by row from the north-west, shaped (cells,).
    km2 : numpy.ndarray
        The area of each cell that is inside the polygon, in km², shaped (cells,).
    """

    cells: np.ndarray
    km2: np.ndarray

    @property
    def nbytes(self) -> int:
        """The memory that the arrays take, in bytes."""
        return self.cells.nbytes + self.km2.nbytes

    @classmethod
    def of(cls, polygon: BaseGeometry, grid: Grid) -> "Area":
        """Find the cells of a grid that a polygon covers.

        The share of a cell that is inside is sampled on up to 20 × 20 points. Areas are those on a
        sphere.

        Parameters
        ----------
        polygon : shapely.Polygon or shapely.MultiPolygon
            In degrees of longitude and latitude. It may be written on either side of 180°.
        grid : estimation.grid.Grid
            The grid of the maps to be summarised.

        Returns
        -------
        Area
            It has no cells if the polygon is off the grid.
        """
        inside = on_grid(polygon, grid)
        if inside.is_empty:
            return cls(np.zeros(0, int), np.zeros(0))
        rows, columns = window(inside, grid)
        height, width = rows.stop - rows.start, columns.stop - columns.start
        samples = int(np.clip(math.sqrt(_MOST_SAMPLES / (height * width)), 1, 20))
        corner = grid.transform @ Affine.translation(columns.start, rows.start)
        options = {
            "out_shape": (height * samples, width * samples),
            "transform": corner @ Affine.scale(1 / samples),
            "dtype": "uint8",
        }
        hits = rasterize([inside], **options)
        if not hits.any():
            hits = rasterize([inside], all_touched=True, **options)
        share = hits.reshape(height, samples, width, samples).mean(axis=(1, 3))
        row, column = np.nonzero(share)
        side = math.radians(grid.resolution) * EARTH_RADIUS
        km2 = side**2 * np.cos(np.radians(grid.latitudes[rows][row])) * share[row, column]
        return cls((row + rows.start) * grid.width + column + columns.start, km2)

    def statistics(self, values: np.ndarray, edges: Sequence[float] = ()) -> Statistics | None:
        """The area-weighted statistics of a map, over the cells that have a value.

        Parameters
        ----------
        values : numpy.ndarray
            A map of the whole grid, shaped (rows, columns), NaN where missing.
        edges : sequence of float, optional
            The rising bounds of the classes, in the map's unit. A value beyond them counts in the
            nearest class. By default there is one class.

        Returns
        -------
        Statistics or None
            None if no cell of the area has a value.

        References
        ----------
        Pillot et al. (2015), table 3.
        """
        values = values.ravel()[self.cells].astype(float)
        present = np.isfinite(values)
        if not present.any():
            return None
        values, km2 = values[present], self.km2[present]
        mean = np.average(values, weights=km2)
        bounds = np.asarray(edges) if len(edges) else np.array([values.min(), values.max() + 1])
        in_class = np.histogram(values.clip(bounds[0], bounds[-1]), bounds, weights=km2)[0]
        return Statistics(
            minimum=float(values.min()),
            maximum=float(values.max()),
            mean=float(mean),
            deviation=float(np.sqrt(np.average((values - mean) ** 2, weights=km2))),
            covered=float(100 * km2.sum() / self.km2.sum()),
            shares=(100 * in_class / km2.sum()).tolist(),
        )


def on_grid(polygon: BaseGeometry, grid: Grid) -> BaseGeometry:
    """The part of a polygon that is on the grid, in the grid's longitudes."""
    frame = shapely.box(*grid.bounds)
    valid = shapely.make_valid(polygon)
    turned = (affinity.translate(valid, turn).intersection(frame) for turn in (-360, 0, 360))
    pieces = [
        shapely.MultiPolygon([part for part in shapely.get_parts(one) if part.area > 0])
        for one in turned
        if one.area > 0
    ]
    return pieces[0] if len(pieces) == 1 else shapely.union_all(pieces)


def window(polygon: BaseGeometry, grid: Grid) -> tuple[slice, slice]:
    """The rows and columns under a polygon that lies on the grid."""
    west, south, east, north = polygon.bounds

    def span(first: float, last: float, count: int) -> slice:
        start = min(max(math.floor(first / grid.resolution + 1e-7), 0), count - 1)
        return slice(start, max(min(math.ceil(last / grid.resolution - 1e-7), count), start + 1))

    rows = span(grid.north - north, grid.north - south, grid.height)
    return rows, span(west - grid.west, east - grid.west, grid.width)


def class_edges(low: float, high: float, classes: int = 6) -> list[float]:
    """Round, evenly spaced class bounds that span a range of values.

    Parameters
    ----------
    low, high : float
        The lowest and highest value. They may be equal.
    classes : int, default 6
        About the largest number of classes. Rounding the ends outwards can add one.

    Returns
    -------
    list of float
        At least two rising bounds, spaced by 1, 2 or 5 times a power of ten.
    """
    least_width = max(high - low, abs(high) * 1e-2, 1e-3) / classes
    decade = 10.0 ** math.floor(math.log10(least_width))
    width = decade * next(size for size in (1, 2, 5, 10) if size * decade >= least_width)
    first = math.floor(low / width)
    last = max(math.ceil(high / width), first + 1)
    return [round(step * width, 9) for step in range(first, last + 1)]
