"""A two-dimensional Gaussian kernel density of y given x, worked out on a grid."""

import numpy as np

TOP = 1.2  # the largest y

_FOLDS = 4
_SEARCH_NODES = 96
_WIDTHS = 0.008 * 1.45 ** np.arange(9)  # bandwidths tried, as shares of the range


def bandwidths(
    x: np.ndarray, y: np.ndarray, groups: np.ndarray, span: tuple[float, float]
) -> tuple[float, float]:
    """The pair that gives held-out `groups` the highest conditional likelihood.

    No parametric model is assumed. Whole groups, such as days, are held out because neighbouring
    samples are alike and would favour too narrow a kernel.
    """
    across, up = np.linspace(*span, _SEARCH_NODES), np.linspace(0, TOP, _SEARCH_NODES)
    folds = np.unique(groups, return_inverse=True)[1] % _FOLDS
    held = np.array([binned(x[folds == f], y[folds == f], across, up) for f in range(_FOLDS)])
    rest = held.sum(axis=0) - held
    unit = np.linspace(0, 1, _SEARCH_NODES)
    kernels = [_kernel(unit, unit, width) for width in _WIDTHS]
    likelihood = np.empty((len(_WIDTHS), len(_WIDTHS)))
    for row, along_x in enumerate(kernels):
        smooth = along_x @ rest
        for column, along_y in enumerate(kernels):
            joint = smooth @ (along_y / along_y.sum(axis=1, keepdims=True))
            conditional = joint / (joint.sum(axis=2, keepdims=True) + 1e-300)
            likelihood[row, column] = (held * np.log(conditional + 1e-5)).sum()
    row, column = divmod(int(likelihood.argmax()), len(_WIDTHS))
    return float(_WIDTHS[row] * (span[1] - span[0])), float(_WIDTHS[column] * TOP)


def joint_density(
    x: np.ndarray, y: np.ndarray, across: np.ndarray, up: np.ndarray, widths: tuple[float, float]
) -> np.ndarray:
    """The unnormalised density at each x of `across` (rows) and each y of `up` (columns)."""
    counts = binned(x, y, across, up)
    return _kernel(across, across, widths[0]) @ counts @ _kernel(up, up, widths[1])


def conditional_quantiles(joint: np.ndarray, up: np.ndarray, levels: list[float]) -> np.ndarray:
    """(levels, rows): the quantiles of y in each row of a joint density."""
    below = np.cumsum(joint, axis=1) - joint / 2
    known = np.flatnonzero(joint.sum(axis=1) > 1e-200)
    found = np.array(
        [np.interp(np.multiply(levels, joint[row].sum()), below[row], up) for row in known]
    )
    return np.array([np.interp(np.arange(len(joint)), known, level) for level in found.T])


def binned(x: np.ndarray, y: np.ndarray, across: np.ndarray, up: np.ndarray) -> np.ndarray:
    """Linear binning: each sample's weight is shared among the four grid nodes around it."""
    counts = np.zeros(len(across) * len(up))
    (row, right), (column, above) = _place(x, across), _place(y, up)
    for step_x, share_x in ((0, 1 - right), (1, right)):
        for step_y, share_y in ((0, 1 - above), (1, above)):
            nodes = (row + step_x) * len(up) + column + step_y
            counts += np.bincount(nodes, share_x * share_y, len(counts))
    return counts.reshape(len(across), len(up))


def _place(values: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    place = np.clip((values - nodes[0]) / (nodes[1] - nodes[0]), 0, len(nodes) - 1)
    below = np.minimum(place.astype(int), len(nodes) - 2)
    return below, place - below


def _kernel(a: np.ndarray, b: np.ndarray, width: float) -> np.ndarray:
    # Cut off where it would only make slow subnormal numbers.
    distance = ((a[:, None] - b) / width) ** 2 / 2
    return np.where(distance < 150, np.exp(-np.minimum(distance, 150)), 0)
