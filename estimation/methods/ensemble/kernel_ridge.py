"""Robust kernel ridge regression on a few hundred centres (Nyström), so a map stays affordable."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from estimation.methods.base import SEED
from estimation.methods.ensemble.blending import huber, matern, squared_distances
from solaratlas.compiling import compiled, decay

_CENTRES = 320
_REACH = 0.25  # the mean squared distance between rows is twice this
_RIDGE = 0.15
_LINEAR = 0.6  # the prior size of the straight-line part
_OUTLYING = 0.1  # in the clear-sky index
_ROWS_AT_ONCE = 256  # their kernel values stay in the processor's cache


class KernelRidge(NamedTuple):
    centre: np.ndarray
    scale: np.ndarray
    centres: np.ndarray
    weights: np.ndarray
    slopes: np.ndarray
    intercept: float

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> "KernelRidge":
        centre, spread = x.mean(axis=0), np.maximum(x.std(axis=0), 1e-3)
        scale = np.sqrt(_REACH / x.shape[1]) / spread
        z = ((x - centre) * scale).astype(float)
        centres = z[np.random.default_rng(SEED).permutation(len(z))[:_CENTRES]]
        values, vectors = np.linalg.eigh(matern(squared_distances(centres, centres)))
        whiten = vectors / np.sqrt(values + 1e-4)
        kernel = matern(squared_distances(z, centres))
        design = np.column_stack([kernel @ whiten, _LINEAR * z, np.full(len(z), 10.0)])
        trust = np.ones(len(y))
        for _round in range(3):
            root = np.sqrt(trust * weights / weights.mean())
            weighted = design * root[:, None]
            system = weighted.T @ weighted + _RIDGE * np.eye(design.shape[1])
            found = linalg.solve(system, weighted.T @ (y * root), assume_a="pos")
            trust = huber(design @ found - y, _OUTLYING)
        on_centres, slopes = whiten @ found[: len(centres)], _LINEAR * found[len(centres) : -1]
        arrays = (each.astype("float32") for each in (centre, scale, centres, on_centres, slopes))
        # Robust weights fit the median of skewed errors; a sum of energy needs the mean.
        bias = np.average(np.clip(y - design @ found, -0.5, 0.5), weights=weights)
        return cls._make([*arrays, float(10 * found[-1] + bias)])

    def predict(self, x: np.ndarray) -> np.ndarray:
        z = ((x - self.centre) * self.scale).astype("float32", copy=False)
        found = z @ self.slopes + np.float32(self.intercept)
        # With these two more columns, one product gives three times the squared distances.
        ones = np.ones((len(self.centres), 1), "float32")
        centres = 3 * np.hstack([-2 * self.centres, ones, (self.centres**2).sum(1, keepdims=True)])
        columns = np.vstack([z.T, np.einsum("ij,ij->i", z, z), np.ones(len(z), "float32")])
        for first in range(0, len(z), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            _add_kernels(centres @ columns[:, rows], self.weights, found[rows])
        return found


@compiled
def _add_kernels(scaled_squares: np.ndarray, weights: np.ndarray, found: np.ndarray) -> None:
    """Add `weights @ matern(...)`, in one pass over an array shaped (centres, rows)."""
    for centre, weight in enumerate(weights):
        squares = scaled_squares[centre]
        for row in range(len(found)):
            distance = np.sqrt(squares[row] if squares[row] > 0 else np.float32(0))
            found[row] += weight * decay(distance) * (np.float32(1) + distance)
