"""Bringing one source's values onto the times of another source's scenes."""

import numpy as np
from scipy import sparse

from solaratlas.intervals import HOUR, Bounds
from solaratlas.sun import unix_seconds

LONGEST_STEP = 6 * HOUR  # instants that are further apart are not interpolated between
LEAST_COVER = 0.5  # the share of a scene's period that must have values


def align(values: np.ndarray, own: Bounds, scenes: Bounds) -> np.ndarray:
    """A field's value at each scene's instant, or its mean over each scene's period.

    A mean holds throughout its own interval. Instants are interpolated linearly. Nothing is
    extrapolated.

    Parameters
    ----------
    values : array shaped (field times, sites)
        NaN where missing.
    own, scenes : pairs of arrays
        The start and end of the field's times and of the scenes, each in time order.

    Returns
    -------
    array shaped (scenes, sites), float32
        NaN where less than half of the scene's period has a value.
    """
    if not len(own[0]):
        return np.full((len(scenes[0]), values.shape[1]), np.nan, "float32")
    are_instants = np.array_equal(*own)
    weights = _interpolating(own[0], scenes) if are_instants else _overlapping(own, scenes)
    is_known = np.isfinite(values)
    total, cover = weights @ np.where(is_known, values, 0), weights @ is_known.astype("float32")
    return (total / np.where(cover >= LEAST_COVER - 1e-6, cover, np.nan)).astype("float32")


def _overlapping(own: Bounds, scenes: Bounds) -> sparse.csr_array:
    """The share of each scene's period that lies in each of the field's intervals."""
    own_start, own_end = map(unix_seconds, own)
    start, end = map(unix_seconds, scenes)
    end = np.maximum(end, start + 1)  # an instant belongs to the interval that begins with it
    first = np.searchsorted(own_end, start, "right")
    scene, place = _runs(np.maximum(np.searchsorted(own_start, end) - first, 0))
    row = first[scene] + place
    shared = np.minimum(own_end[row], end[scene]) - np.maximum(own_start[row], start[scene])
    shape = len(start), len(own_start)
    return sparse.csr_array((shared / (end - start)[scene], (scene, row)), shape=shape)


def _interpolating(instants: np.ndarray, scenes: Bounds) -> sparse.csr_array:
    """Weights that interpolate instants to each quarter hour of a scene, and average them."""
    times = unix_seconds(instants)
    start, end = map(unix_seconds, scenes)
    counts = np.maximum(np.ceil((end - start) / 900), 1).astype(int)
    scene, place = _runs(counts)
    moments = start[scene] + (end - start)[scene] * (place + 0.5) / counts[scene]
    before = np.maximum(np.searchsorted(times, moments, "right") - 1, 0)
    after = np.minimum(np.searchsorted(times, moments), len(times) - 1)
    gap = times[after] - times[before]
    is_between = (times[before] <= moments) & (moments <= times[after])
    weight = (is_between & (gap <= LONGEST_STEP / np.timedelta64(1, "s"))) / counts[scene]
    share = (moments - times[before]) / np.maximum(gap, 1)
    parts = np.concatenate([weight * (1 - share), weight * share])
    places = np.tile(scene, 2), np.concatenate([before, after])
    return sparse.csr_array((parts, places), shape=(len(start), len(times)))


def _runs(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the items of consecutive groups of these sizes: each one's group, and place in it."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
