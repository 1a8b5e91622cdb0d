"""LightGBM's regression trees applied to many rows, about ten times faster than by LightGBM.

LightGBM walks down a tree one row at a time. Here each split is tested on a block of rows at once.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solaratlas.kernels import compiled
from solaratlas.kernels.shapes import check_shape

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
    """The sum of the trees for each row of `x`, which is (rows, features) and has no NaN.

    `trees` is LightGBM's text of a model whose splits are all numerical.
    """
    features, forest = _feature_count(trees), _parsed(trees)
    check_shape("x", x, (*x.shape[:1], features))
    columns = np.ascontiguousarray(x.T)
    # Rounded down to the rows' precision, a threshold still sends every value the same way.
    thresholds = forest.thresholds.astype(x.dtype)
    np.nextafter(thresholds, -np.inf, out=thresholds, where=thresholds > forest.thresholds)
    return _summed(columns, *forest._replace(thresholds=thresholds))


def _feature_count(trees: str) -> int:
    start = trees.index("max_feature_idx=") + len("max_feature_idx=")
    return int(trees[start : trees.index("\n", start)]) + 1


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
) -> np.ndarray:
    found = np.zeros(x.shape[1])
    block, nodes = np.zeros((len(x), _ROWS), x.dtype), np.zeros(_ROWS, np.int32)
    for start in range(0, len(found), _ROWS):
        sums = found[start : start + _ROWS]
        for column in range(len(x)):
            values = x[column, start:]
            for row in range(len(sums)):
                block[column, row] = values[row]
        for tree in range(len(first_splits) - 1):
            first, last = first_splits[tree], first_splits[tree + 1]
            for row in range(_ROWS):
                nodes[row] = 0 if last > first else ~0
            for split in range(first, last):
                # The rows that have reached this split move on to one of its children.
                own, column, threshold = np.int32(split - first), columns[split], thresholds[split]
                to_left, to_right = np.int32(left[split] - own), np.int32(right[split] - own)
                for row in range(_ROWS):
                    move = to_left if block[column, row] <= threshold else to_right
                    nodes[row] += move if nodes[row] == own else np.int32(0)
            own_leaves = leaves[first_leaves[tree] :]
            for row in range(len(sums)):
                sums[row] += own_leaves[np.uint32(~nodes[row])]
    return found
