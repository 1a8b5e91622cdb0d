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
    minimum: float
    maximum: float
    mean: float
    deviation: float
    covered: float  # % of the area that has a value
    shares: list[float]  # % of the covered area in each class


class Range:
    """The lowest and highest of values that come in parts.

    Colours are spent on the region and not on its sea, so those outside count only if they are all.
    """

    def __init__(self) -> None:
        self._inside, self._outside = np.full((2, 2), np.nan)

    def add(self, values: np.ndarray, is_inside: np.ndarray) -> None:
        """`values` is a map or several, and `is_inside` is shaped like one."""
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
    """The cells of a grid that a polygon touches, and the km² of each that it holds."""

    cells: np.ndarray
    km2: np.ndarray

    @property
    def nbytes(self) -> int:
        return self.cells.nbytes + self.km2.nbytes

    @classmethod
    def of(cls, polygon: BaseGeometry, grid: Grid) -> "Area":
        """Cells on the edge count by the share inside, sampled on up to 20 × 20 points each."""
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
        """Over the cells with a value, or None if there is none. `edges` bound the classes."""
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
    parts = [affinity.translate(valid, turn).intersection(frame) for turn in (-360, 0, 360)]
    return shapely.union_all([part for part in shapely.get_parts(parts) if part.area > 0])


def window(polygon: BaseGeometry, grid: Grid) -> tuple[slice, slice]:
    """The rows and columns under a polygon that lies on the grid."""
    west, south, east, north = polygon.bounds

    def span(first: float, last: float, count: int) -> slice:
        start = min(max(math.floor(first / grid.resolution + 1e-7), 0), count - 1)
        return slice(start, max(min(math.ceil(last / grid.resolution - 1e-7), count), start + 1))

    rows = span(grid.north - north, grid.north - south, grid.height)
    return rows, span(west - grid.west, east - grid.west, grid.width)


def class_edges(low: float, high: float, classes: int = 6) -> list[float]:
    """Round, evenly spaced bounds that hold `low` and `high` in at most about `classes` classes."""
    least_width = max(high - low, abs(high) * 1e-2, 1e-3) / classes
    decade = 10.0 ** math.floor(math.log10(least_width))
    width = decade * next(size for size in (1, 2, 5, 10) if size * decade >= least_width)
    first = math.floor(low / width)
    last = max(math.ceil(high / width), first + 1)
    return [round(step * width, 9) for step in range(first, last + 1)]
