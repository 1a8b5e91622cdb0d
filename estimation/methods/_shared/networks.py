"""Bagged neural networks of one hidden layer: trained by scikit-learn, kept as arrays."""

import warnings
from typing import NamedTuple

import numpy as np

_MOST_ROWS = 6000  # that one network sees
_ROWS_AT_ONCE = 20_000


class Networks(NamedTuple):
    """Several networks stored as one: their mean is a network with all their hidden units."""

    centre: np.ndarray
    scale: np.ndarray
    low: np.ndarray  # inputs are held to the range that was trained on
    high: np.ndarray
    hidden: np.ndarray  # (inputs, units)
    hidden_bias: np.ndarray
    output: np.ndarray  # (units,)
    output_bias: float

    def predict(self, x: np.ndarray) -> np.ndarray:
        found = np.empty(len(x), "float32")
        for first in range(0, len(x), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            inputs = (np.clip(x[rows], self.low, self.high) - self.centre) / self.scale
            units = np.tanh(inputs.astype("float32") @ self.hidden + self.hidden_bias)
            found[rows] = units @ self.output + self.output_bias
        return found


def fit(
    x: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    *,
    seed: int,
    count: int = 8,
    units: int = 12,
    decay: float = 3.0,
) -> Networks:
    """Each network learns from its own bootstrap sample (Breiman 1996)."""
    # Slow to import.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    centre, scale = x.mean(axis=0), np.where(x.std(axis=0) > 1e-6, x.std(axis=0), 1)
    middle, spread = float(y.mean()), float(y.std()) or 1.0
    inputs, target = (x - centre) / scale, (y - middle) / spread
    random = np.random.default_rng(seed)
    members = []
    for _number in range(count):
        drawn = np.bincount(random.integers(len(y), size=min(len(y), _MOST_ROWS)), minlength=len(y))
        rows = np.flatnonzero(drawn)
        network = MLPRegressor(
            hidden_layer_sizes=(units,),
            activation="tanh",
            solver="lbfgs",
            alpha=decay,
            max_iter=120,
            random_state=int(random.integers(2**31)),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early is meant
            shares = (drawn * weights / weights.mean())[rows]
            members.append(network.fit(inputs[rows], target[rows], sample_weight=shares))
    arrays = (
        *(centre, scale, x.min(axis=0), x.max(axis=0)),
        np.hstack([each.coefs_[0] for each in members]),
        np.concatenate([each.intercepts_[0] for each in members]),
        np.concatenate([each.coefs_[1][:, 0] for each in members]) * spread / count,
    )
    bias = middle + spread * float(np.mean([each.intercepts_[1] for each in members]))
    return Networks._make([*(array.astype("float32") for array in arrays), bias])
