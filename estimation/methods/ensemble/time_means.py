"""Means over windows of time of values that are seen at each site's own scan times.

A site's valid values are interpolated linearly. Across a long gap, and before the first or after
the last, the nearest value is held.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimation.integration import LONGEST_GAP
from solaratlas.kernels import as_float32, compiled
from solaratlas.kernels.shapes import check_dimensions, check_shape

Window = tuple[np.ndarray, np.ndarray]  # the starts and ends of N intervals, in Unix seconds

_DAY = 86400.0
_SERIES = 16  # at once; a fixed number, so that the loops over them become a few vector operations


class _Windows(NamedTuple):
    moments: np.ndarray  # every start and end, rising
    places: np.ndarray  # (wanted, start and end, N), in `moments`
    per_second: np.ndarray  # (wanted, N)


def time_means(scans: np.ndarray, wanted: Sequence[tuple[np.ndarray, Window]]) -> np.ndarray:
    """Each series' mean over its windows, (wanted, N, S); NaN at a site that has no value.

    `scans`, in Unix seconds, and each series are (T, S). The series must be NaN in the same places,
    since the valid scenes are found once for all of them.
    """
    check_dimensions("scans", scans, 2)
    for values, window in wanted:
        check_shape("values", values, scans.shape)
        for edge in window:
            check_shape("window", edge, (np.size(wanted[0][1][0]),))
    series = {id(values): values for values, _window in wanted}
    numbers = np.array([list(series).index(id(values)) for values, _window in wanted])
    edges = np.array([window for _values, window in wanted])
    moments, places = np.unique(edges, return_inverse=True)
    places = places.reshape(edges.shape).astype(np.uintp)
    windows = _Windows(moments, places, 1 / (edges[:, 1] - edges[:, 0]))
    found = np.empty((len(wanted), edges.shape[2], scans.shape[1]), "float32")
    by_site, stacked = np.array(scans.T, float, order="C"), as_float32([*series.values()])
    for first in range(0, len(series), _SERIES):
        _means(by_site, stacked[first : first + _SERIES], numbers - first, windows, found)
    return found


@compiled
def _means(
    scans: np.ndarray, series: np.ndarray, numbers: np.ndarray, windows: _Windows, found: np.ndarray
) -> None:
    """Fill the rows of `found` whose `numbers` are those of these series."""
    count = scans.shape[1]
    times, scenes = np.empty(3 * count + 2), np.empty(3 * count + 2, np.uintp)
    heights, so_far = np.zeros((count, _SERIES)), np.empty(_SERIES)
    areas = np.empty((len(windows.moments), _SERIES))
    for site in range(len(scans)):
        for number in range(len(series)):
            for scene in range(count):
                heights[scene, number] = series[number, scene, site]
        last = _trace(scans[site], heights[:, 0], times, scenes)
        if last:
            _integrate(times, scenes, last, heights, windows.moments, so_far, areas)
        for row in range(len(numbers)):
            number = numbers[row]
            if 0 <= number < len(series):
                for i in range(found.shape[1]):
                    start, end = windows.places[row, 0, i], windows.places[row, 1, i]
                    area = areas[end, number] - areas[start, number]
                    found[row, i, site] = area * windows.per_second[row, i] if last else np.nan


@compiled
def _trace(scans: np.ndarray, values: np.ndarray, times: np.ndarray, scenes: np.ndarray) -> int:
    """Fill `times` and `scenes` with the corners of a site's piecewise linear curve.

    Returns the number of the last corner, or 0 if the site has no valid value.
    """
    count = 1
    for scene in range(len(scans)):
        now = scans[scene]
        if np.isnan(values[scene]):
            continue
        if count == 1:
            times[0], scenes[0] = now - _DAY, scene
        elif now - times[count - 1] > LONGEST_GAP:
            times[count] = times[count + 1] = (now + times[count - 1]) / 2
            scenes[count], scenes[count + 1] = scenes[count - 1], scene
            count += 2
        times[count], scenes[count] = now, scene
        count += 1
    times[count], scenes[count] = times[count - 1] + _DAY, scenes[count - 1]
    return count if count > 1 else 0


@compiled
def _integrate(
    times: np.ndarray,
    scenes: np.ndarray,
    last: int,
    heights: np.ndarray,
    moments: np.ndarray,
    so_far: np.ndarray,
    areas: np.ndarray,
) -> None:
    """The area under each series' line from its first corner to each of the rising moments."""
    for number in range(len(so_far)):
        so_far[number] = 0
    corner = 0
    for place in range(len(moments)):
        now = moments[place]
        while corner < last - 1 and times[corner + 1] <= now:
            left, right = scenes[corner], scenes[corner + 1]
            half_width = (times[corner + 1] - times[corner]) / 2
            for number in range(len(so_far)):
                so_far[number] += (heights[left, number] + heights[right, number]) * half_width
            corner += 1
        left, right, past = scenes[corner], scenes[corner + 1], now - times[corner]
        on_right = past * past / (2 * (times[corner + 1] - times[corner]))
        on_left = past - on_right
        for number in range(len(so_far)):
            part = on_left * heights[left, number] + on_right * heights[right, number]
            areas[place, number] = so_far[number] + part
