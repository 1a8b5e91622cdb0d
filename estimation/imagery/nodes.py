"""The coarse lattice that weather is kept on, and bilinear interpolation from it."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from estimation.grid import Grid
from estimation.imagery.pixels import Axes, Pixels

_LONE_STEP = 1.0  # degrees, along an axis that has a single value and so no spacing
_ROUNDING = 1e-3  # of a step


class NodeAxis(NamedTuple):
    first: float  # degrees
    step: float
    size: int

    @classmethod
    def spanning(cls, own: np.ndarray, low: float, high: float) -> "NodeAxis":
        """The nodes of a file's axis, carried on or cut so that they just enclose a range."""
        step = abs(float(own[-1]) - float(own[0])) / (len(own) - 1) if len(own) > 1 else _LONE_STEP
        anchor = float(own[np.abs(own - (low + high) / 2).argmin()])
        first = math.floor((low - anchor) / step + _ROUNDING)
        last = max(math.ceil((high - anchor) / step - _ROUNDING), first + 1)
        return cls(anchor + first * step, step, last - first + 1)

    @property
    def values(self) -> np.ndarray:
        return self.first + self.step * np.arange(self.size)

    def nearest(self, own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each node, the index of the nearest of a file's values, and whether it is near."""
        distance = np.abs(self.values[:, None] - own)
        return distance.argmin(axis=1), distance.min(axis=1) < self.step / 2

    def between(self, degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The node before each place, and how far the place is towards the next, from 0 to 1."""
        position = np.clip((degrees - self.first) / self.step, 0, self.size - 1)
        before = np.minimum(position.astype(int), self.size - 2)
        return before, position - before


class Nodes(NamedTuple):
    """A product's own points round a region, numbered row by row from the south-west."""

    latitude: NodeAxis
    longitude: NodeAxis

    @classmethod
    def of(cls, pixels: Pixels, grid: Grid) -> "Nodes | None":
        """The nodes for these pixels, or None if they are projected or finer than the grid."""
        if not isinstance(pixels, Axes) or pixels.crs:
            return None
        west, south, east, north = grid.bounds
        nodes = cls(
            NodeAxis.spanning(pixels.y, south, north),
            NodeAxis.spanning(_turned(pixels.x, (west + east) / 2), west, east),
        )
        is_finer = max(axis.step for axis in nodes) < grid.resolution * (1 - _ROUNDING)
        return None if is_finer and min(pixels.shape) > 1 else nodes

    def matches(self, other: "Nodes") -> bool:
        """Whether they are the same but for the rounding of a file's coordinates."""
        return all(
            a.size == b.size and np.allclose(a.values, b.values, 0, 0.05 * a.step)
            for a, b in zip(self, other, strict=True)
        )

    def take(self, values: np.ndarray, pixels: Axes) -> np.ndarray:
        """The pixels' values at the nodes: flat, and NaN where the file does not reach."""
        rows, has_row = self.latitude.nearest(pixels.y)
        columns, has_column = self.longitude.nearest(
            _turned(pixels.x, self.longitude.values.mean())
        )
        found = np.where(np.outer(has_row, has_column), values[np.ix_(rows, columns)], np.nan)
        return found.astype("float32").ravel()

    def weights(
        self, latitude: np.ndarray, longitude: np.ndarray
    ) -> tuple[np.ndarray, sparse.csr_array]:
        """The nodes round these places, and their bilinear weights shaped (places, nodes)."""
        (row, north), (column, east) = (
            self.latitude.between(latitude),
            self.longitude.between(longitude),
        )
        width = self.longitude.size
        corners = (row * width + column) + np.array([[0], [1], [width], [width + 1]])
        shares = np.array(
            [(1 - north) * (1 - east), (1 - north) * east, north * (1 - east), north * east],
            "float32",
        )
        used, numbers = np.unique(corners.ravel(), return_inverse=True)
        places = np.tile(np.arange(len(row)), 4)
        return used, sparse.csr_array((shares.ravel(), (places, numbers)), (len(row), len(used)))


def interpolated(values: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
    """Values shaped (times, nodes) at the weights' places, shaped (times, places).

    Missing nodes are left out, so a coast takes the values of the land beside it. A place is NaN
    where all four nodes round it are missing.
    """
    is_known = np.isfinite(values)
    total, cover = weights @ np.where(is_known, values, 0).T, weights @ is_known.T.astype("float32")
    return np.ascontiguousarray((total / np.where(cover > 1e-6, cover, np.nan)).T, "float32")


def _turned(longitudes: np.ndarray, middle: float) -> np.ndarray:
    """The longitudes, moved by whole turns to lie round `middle`."""
    own = np.unwrap(np.asarray(longitudes, float), period=360)
    return own + 360 * round((middle - own.mean()) / 360)
