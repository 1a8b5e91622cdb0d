"""Imputation: a missing input is predicted by ridge regression on the inputs that are present."""

import numpy as np


def fit(x: np.ndarray, known: list[int]) -> np.ndarray:
    """Coefficients for each column of `x` from the columns `known`, which are never missing."""
    given = np.column_stack([x[:, known], np.ones(len(x))]).astype(float)
    is_whole = np.isfinite(given).all(axis=1)
    ridge = np.diag([*np.var(given[is_whole, :-1], axis=0) + 1e-9, 1e-9])
    fits = []
    for column in x.T:
        rows = is_whole & np.isfinite(column)
        fits.append(
            np.linalg.solve(given[rows].T @ given[rows] + ridge, given[rows].T @ column[rows])
        )
    return np.column_stack(fits)


def fill(x: np.ndarray, known: list[int], coefficients: np.ndarray) -> np.ndarray:
    """Replace the NaN in `x` by predictions from the columns `known`, with the result of `fit`."""
    rows = np.flatnonzero(np.isnan(x).any(axis=1))
    if not len(rows):
        return x
    guessed = x[rows][:, known] @ coefficients[:-1] + coefficients[-1]
    filled = x.copy(order="K")
    filled[rows] = np.where(np.isnan(x[rows]), guessed, x[rows])
    return filled
