"""Amounts over one set of time intervals, shared out over another."""

import numpy as np

Intervals = tuple[np.ndarray, np.ndarray]  # their first and last seconds


def shared_out(amounts: np.ndarray, rows: Intervals, targets: Intervals) -> np.ndarray:
    """The total in each target, if a row's amount is even in time. Rows are in order and apart."""
    knots = np.column_stack(rows).ravel()
    heights = np.repeat(np.concatenate([[0], np.cumsum(amounts)]), 2)[1:-1]
    return np.interp(targets[1], knots, heights) - np.interp(targets[0], knots, heights)
