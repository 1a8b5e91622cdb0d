"""Means and standard deviations over squares of a sensor's own pixels.

Albarelo et al. (2015), section 3, take both over 25 × 25 pixels; Ouarda et al. (2016) over 3 × 3.
"""

import numba
import numpy as np


def window_statistics(values: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Mean and population standard deviation of the `size` × `size` pixels round each pixel.

    Missing pixels and those beyond the image are left out. A missing pixel gets NaN.
    """
    values = np.ascontiguousarray(values, dtype="float32")
    mean, deviation = np.empty_like(values), np.empty_like(values)
    half = size // 2
    if size not in (3, 5) or min(values.shape) < 4 * size or np.isnan(values.sum()):
        _slide(values, half, mean, deviation)
        return mean, deviation
    _whole_squares(values, (0,) * size, mean, deviation)
    for edge, rim in (
        (slice(None, size), slice(None, half)),
        (slice(-size, None), slice(-half, None)),
    ):
        for strip, kept in ((np.s_[edge, :], np.s_[rim, :]), (np.s_[:, edge], np.s_[:, rim])):
            mean[kept], deviation[kept] = (a[kept] for a in window_statistics(values[strip], size))
    return mean, deviation


@numba.njit(cache=True, nogil=True, fastmath=True)
def _whole_squares(
    values: np.ndarray, side: tuple[int, ...], mean: np.ndarray, deviation: np.ndarray
) -> None:
    """Small squares with nothing missing. The length of `side` is known when it is compiled."""
    size, half = len(side), len(side) // 2
    share = np.float32(1 / size**2)
    for row in range(values.shape[0] - 2 * half):
        rows = values[row : row + size]
        means, deviations = mean[row + half, half:], deviation[row + half, half:]
        centres = rows[half, half:]
        for column in range(values.shape[1] - 2 * half):
            total = square = np.float32(0)
            for down in range(len(side)):
                for across in range(len(side)):
                    # Differences from the centre are small, so single precision is enough.
                    step = rows[down, np.uint64(column + across)] - centres[column]
                    total += step
                    square += step * step
            means[column] = centres[column] + total * share
            deviations[column] = np.sqrt(max(square * share - (total * share) ** 2, np.float32(0)))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _slide(values: np.ndarray, half: int, mean: np.ndarray, deviation: np.ndarray) -> None:
    """Running sums, first down each column and then along the row, so that size costs nothing."""
    height, width = values.shape
    size = 2 * half + 1
    columns = np.zeros((3, width + size))  # counts, sums and sums of squares, padded with zeros
    boxes = np.empty((3, width))
    counts, sums, squares = columns[0], columns[1], columns[2]
    for row in range(-half, height):
        if row + half < height:
            _add_row(values[row + half], 1.0, counts[half:], sums[half:], squares[half:])
        if row > half:
            _add_row(values[row - half - 1], -1.0, counts[half:], sums[half:], squares[half:])
        if row >= 0:
            _sum_along(counts, sums, squares, size, boxes[0], boxes[1], boxes[2])
            _moments(values[row], boxes[0], boxes[1], boxes[2], mean[row], deviation[row])


@numba.njit(cache=True, nogil=True)
def _add_row(
    row: np.ndarray, sign: float, counts: np.ndarray, sums: np.ndarray, squares: np.ndarray
) -> None:
    for column in range(len(row)):
        is_valid = row[column] == row[column]
        value = np.float64(row[column]) if is_valid else 0.0
        counts[column] += sign if is_valid else 0.0
        sums[column] += sign * value
        squares[column] += sign * value * value


@numba.njit(cache=True, nogil=True)
def _sum_along(
    counts: np.ndarray,
    sums: np.ndarray,
    squares: np.ndarray,
    size: int,
    box_counts: np.ndarray,
    box_sums: np.ndarray,
    box_squares: np.ndarray,
) -> None:
    count, total, square = counts[:size].sum(), sums[:size].sum(), squares[:size].sum()
    next_counts, next_sums, next_squares = counts[size:], sums[size:], squares[size:]
    for column in range(len(box_counts)):
        box_counts[column], box_sums[column], box_squares[column] = count, total, square
        count += next_counts[column] - counts[column]
        total += next_sums[column] - sums[column]
        square += next_squares[column] - squares[column]


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _moments(
    row: np.ndarray,
    counts: np.ndarray,
    sums: np.ndarray,
    squares: np.ndarray,
    mean: np.ndarray,
    deviation: np.ndarray,
) -> None:
    for column in range(len(row)):
        share = 1.0 / counts[column]
        average = sums[column] * share
        variance = np.float32(max(squares[column] * share - average * average, 0.0))
        missing = row[column] - row[column]  # 0, or NaN for a missing pixel, without a branch
        mean[column] = np.float32(average) + missing
        deviation[column] = np.sqrt(variance) + missing
