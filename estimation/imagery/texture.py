"""Means and standard deviations over squares of a sensor's own pixels.

Albarelo et al. (2015), section 3, take both over 25 × 25 pixels; Ouarda et al. (2016) over 3 × 3.
"""

import numpy as np

from solaratlas.kernels import compiled

_REACH = 12  # pixels from the centre of the largest square to its side
_ZERO, _ONE = np.float32(0), np.float32(1)


class Windows:
    """The squares round each pixel in some rows of an image. Deviations are the population's.

    Missing pixels and those beyond the image are left out. A missing pixel gets NaN.
    """

    def __init__(self, values: np.ndarray, rows: slice = slice(None)) -> None:
        first, last, _ = rows.indices(len(values))
        self.shape = last - first, values.shape[1]
        near = values[max(first - _REACH, 0) : last + _REACH]
        top = max(_REACH - first, 0)
        padded = self._padded = np.empty(np.add(self.shape, 2 * _REACH), "float32")
        padded[:top] = padded[top + len(near) :] = np.nan
        padded[:, :_REACH] = padded[:, -_REACH:] = np.nan
        padded[top : top + len(near), _REACH:-_REACH] = near

    def mean_and_deviation_3(self) -> np.ndarray:
        return _statistics_3(self._padded, np.empty((2, *self.shape), "float32"))

    def mean_5(self) -> np.ndarray:
        return _mean_5(self._padded, np.empty(self.shape, "float32"))

    def mean_and_deviation_25(self) -> np.ndarray:
        return _statistics_25(self._padded, np.empty((2, *self.shape), "float32"))


@compiled
def _statistics_3(padded: np.ndarray, out: np.ndarray) -> np.ndarray:
    for row in range(out.shape[1]):
        rows = padded[row + _REACH - 1 :]
        for column in range(out.shape[2]):
            centre = rows[1, column + _REACH]
            count = total = square = _ZERO
            for down in range(3):
                for across in range(_REACH - 1, _REACH + 2):
                    # Differences from the centre are small, so single precision is enough.
                    step = rows[down, column + across] - centre
                    count += _ONE if step == step else _ZERO
                    step = step if step == step else _ZERO
                    total += step
                    square += step * step
            share = _ONE / count
            out[0, row, column] = centre + total * share
            out[1, row, column] = np.sqrt(np.abs(square * count - total * total)) * share
    return out


@compiled
def _mean_5(padded: np.ndarray, out: np.ndarray) -> np.ndarray:
    counts, sums = np.empty(padded.shape[1], np.float32), np.empty(padded.shape[1], np.float32)
    for row in range(out.shape[0]):
        rows = padded[row + _REACH - 2 :]
        for column in range(len(sums)):
            count = total = _ZERO
            for down in range(5):
                value = rows[down, column]
                count += _ONE if value == value else _ZERO
                total += value if value == value else _ZERO
            counts[column], sums[column] = count, total
        for column in range(out.shape[1]):
            count = total = _ZERO * rows[2, column + _REACH]  # NaN for a missing pixel
            for across in range(_REACH - 2, _REACH + 3):
                count += counts[column + across]
                total += sums[column + across]
            out[row, column] = total / count
    return out


@compiled
def _statistics_25(padded: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Running sums down each column, and of those along the row."""
    columns = np.zeros((3, padded.shape[1]))  # counts, sums and sums of squares
    boxes = np.zeros((3, out.shape[2]))
    nothing = np.full(padded.shape[1], np.nan, np.float32)
    for row in range(-2 * _REACH, out.shape[1]):
        _move_down(columns, padded[row + 2 * _REACH], padded[row - 1] if row > 0 else nothing)
        if row < 0:
            continue
        _move_along(columns, boxes)
        _moments(boxes, padded[row + _REACH, _REACH:], out[0, row], out[1, row])
    return out


@compiled
def _moments(boxes: np.ndarray, centres: np.ndarray, mean: np.ndarray, spread: np.ndarray) -> None:
    counts, sums, squares = boxes[0], boxes[1], boxes[2]
    for column in range(len(mean)):
        share = _ONE / np.float32(counts[column]) + _ZERO * centres[column]  # NaN if it is missing
        excess = squares[column] * counts[column] - sums[column] * sums[column]
        mean[column] = np.float32(sums[column]) * share
        spread[column] = np.sqrt(np.abs(np.float32(excess))) * share


@compiled
def _move_down(columns: np.ndarray, entering: np.ndarray, leaving: np.ndarray) -> None:
    for column in range(len(entering)):
        is_new, is_old = not np.isnan(entering[column]), not np.isnan(leaving[column])
        new = np.float64(entering[column] if is_new else _ZERO)
        old = np.float64(leaving[column] if is_old else _ZERO)
        columns[0, column] += np.float64(is_new) - np.float64(is_old)
        columns[1, column] += new - old
        columns[2, column] += new * new - old * old


@compiled
def _move_along(columns: np.ndarray, boxes: np.ndarray) -> None:
    counts, sums, squares = columns[0], columns[1], columns[2]
    side = 2 * _REACH + 1
    count, total, square = counts[:side].sum(), sums[:side].sum(), squares[:side].sum()
    boxes[0, 0], boxes[1, 0], boxes[2, 0] = count, total, square
    for leaving in range(boxes.shape[1] - 1):
        count += counts[leaving + side] - counts[leaving]
        total += sums[leaving + side] - sums[leaving]
        square += squares[leaving + side] - squares[leaving]
        boxes[0, leaving + 1], boxes[1, leaving + 1], boxes[2, leaving + 1] = count, total, square
