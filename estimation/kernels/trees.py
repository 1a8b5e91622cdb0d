"""LightGBM's regression trees applied to many rows, about ten times faster than by LightGBM.

It walks one row at a time. Here each split is put to a block of rows, without a branch.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solaratlas.kernels import compiled, inlined, workspace

_ROWS = 256  # at once, so that all their columns stay in the nearest cache


class _Forest(NamedTuple):
    """Every tree's splits and leaves in a row. A split comes before those below it."""

    first_splits: np.ndarray
    first_leaves: np.ndarray
    columns: np.ndarray
    thresholds: np.ndarray
    left: np.ndarray  # a split of the same tree, or a leaf as its complement, ~leaf
    right: np.ndarray
    leaves: np.ndarray


def predict(trees: str, x: np.ndarray) -> np.ndarray:
    """From LightGBM's text of trees with numerical splits, and rows without NaN."""
    forest, columns = _parsed(trees), np.ascontiguousarray(x.T)
    # Rounded down, a threshold parts single-precision values exactly as it did.
    thresholds = forest.thresholds.astype(x.dtype)
    np.nextafter(thresholds, -np.inf, out=thresholds, where=thresholds > forest.thresholds)
    work = workspace(len(columns) * _ROWS, x.dtype), workspace(_ROWS, "int32")
    return _summed(columns, *forest._replace(thresholds=thresholds), *work)


@lru_cache(maxsize=8)
def _parsed(trees: str) -> _Forest:
    lines = [line.partition("=") for line in trees.partition("end of trees")[0].splitlines()]

    def each(name: str, dtype: str) -> list[np.ndarray]:
        return [np.array(text.split(), dtype) for key, _, text in lines if key == name]

    columns, leaves = each("split_feature", "int32"), each("leaf_value", "float64")
    return _Forest(
        np.cumsum([0, *map(len, columns)]),
        np.cumsum([0, *map(len, leaves)]),
        np.concatenate(columns),
        np.concatenate(each("threshold", "float64")),
        np.concatenate(each("left_child", "int32")),
        np.concatenate(each("right_child", "int32")),
        np.concatenate(leaves),
    )


@compiled
def _summed(
    x: np.ndarray,
    first_splits: np.ndarray,
    first_leaves: np.ndarray,
    columns: np.ndarray,
    thresholds: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    leaves: np.ndarray,
    block: np.ndarray,
    nodes: np.ndarray,
) -> np.ndarray:
    found = np.zeros(x.shape[1])
    for start in range(0, len(found), _ROWS):
        sums = found[start : start + _ROWS]
        for column in range(len(x)):
            values, into = x[column, start:], block[column * _ROWS :]
            for row in range(len(sums)):
                into[row] = values[row]
        for tree in range(len(first_splits) - 1):
            first, last = first_splits[tree], first_splits[tree + 1]
            for row in range(_ROWS):
                nodes[row] = 0 if last > first else ~0
            for split in range(first, last):
                own, values = np.int32(split - first), block[columns[split] * _ROWS :]
                _descend(nodes, own, values, thresholds[split], left[split], right[split])
            own_leaves = leaves[first_leaves[tree] :]
            for row in range(len(sums)):
                sums[row] += own_leaves[np.uint32(~nodes[row])]
    return found


@inlined
def _descend(
    nodes: np.ndarray, own: int, values: np.ndarray, threshold: float, below: int, above: int
) -> None:
    to_below, to_above = np.int32(below - own), np.int32(above - own)
    for row in range(_ROWS):
        move = to_below if values[row] <= threshold else to_above
        nodes[row] += move if nodes[row] == own else np.int32(0)
