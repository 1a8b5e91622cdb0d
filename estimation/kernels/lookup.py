"""Calibrating counts by a table. numpy first widens each count, and takes four times as long."""

import numpy as np

from solaratlas.kernels import compiled


@compiled
def looked_up(table: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`table[counts]` for an image of unsigned counts, none of which may lie beyond the table."""
    values = np.empty(counts.shape, table.dtype)
    for row in range(counts.shape[0]):
        for column in range(counts.shape[1]):
            values[row, column] = table[counts[row, column]]
    return values
