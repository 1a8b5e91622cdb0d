"""From a clearness index at scan times to mean irradiance over intervals.

Pillot et al. (2015), sections 3.3 and 3.4: the index is interpolated, never the irradiance, and
multiplied by extraterrestrial irradiance in short steps from sunrise to sunset.

The rules for gaps are our own. A gap between two scenes is filled if it is at most `LONGEST_GAP`
long. The first and last values of a day are held to sunrise and sunset if that covers at most
`LONGEST_GAP` of sun above 15°; lower sun, which no method sees well, does not count. Any other gap
is missing, except within `OBSERVED_WITHIN` of a scene, which gives its own value.
"""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from estimation.kernels import time_integration
from estimation.observations import Observations, Sites
from solaratlas import sun
from solaratlas.atmosphere import haurwitz
from solaratlas.kernels import as_float32
from solaratlas.kernels.shapes import broadcast_to, check_dimensions, check_shape

__all__ = ["LONGEST_GAP", "OBSERVED_WITHIN", "Integrated", "integrate"]

LONGEST_GAP = 3 * 3600 + 300  # seconds; the five minutes admit three-hourly scans that drift
OBSERVED_WITHIN = 1800  # a moment this many seconds from a valid scene counts as observed

Index = Literal["clearness", "clear_sky"]

_STEP = 300  # seconds


class Integrated(NamedTuple):
    """Means over intervals, each shaped (intervals, sites).

    Attributes
    ----------
    irradiance : numpy.ndarray
        On the horizontal, in W/m². It is 0 at night, and NaN if a gap is not filled. A stack of
        indices gives a stack of these.
    observed : numpy.ndarray
        The share of the extraterrestrial energy that fell near a valid scene; 1 at night.
    extraterrestrial : numpy.ndarray
        On the horizontal above the atmosphere, in W/m².
    """

    irradiance: np.ndarray
    observed: np.ndarray
    extraterrestrial: np.ndarray


def integrate(
    observations: Observations,
    clearness: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    *,
    index: Index = "clearness",
    longest_gap: float = LONGEST_GAP,
    observed_within: float = OBSERVED_WITHIN,
) -> Integrated:
    """Mean irradiance over intervals, from the clearness index of each scene.

    Parameters
    ----------
    observations : Observations
        T scenes at S sites. Only their times, scan offsets and sites are read. A scene that is a
        mean over a period keeps its clearness index throughout that period.
    clearness : numpy.ndarray
        Irradiance over extraterrestrial irradiance, shaped (T, S), and NaN where invalid. It may be
        a stack, (layers, T, S), of indices that are valid in the same places, such as an estimate
        and its quantiles.
    start, end : numpy.ndarray
        The bounds of N intervals, as UTC `datetime64` shaped (N,).
    index : {"clearness", "clear_sky"}
        What is interpolated between instants. "clear_sky" is the clearness index over that of
        Haurwitz's (1945) clear sky, so that kₜ falls towards the horizon as it does in nature.
    longest_gap : float
        The longest gap that is filled, in seconds.
    observed_within : float
        A moment counts as observed within this many seconds of a valid scene.

    Returns
    -------
    Integrated
        Mean irradiance in W/m², the share observed, and mean extraterrestrial irradiance in W/m².

    Raises
    ------
    ShapeError
        If the shapes do not go together. It is an `InputError` and a `ValueError`.

    References
    ----------
    Pillot et al. (2015), sections 3.3 and 3.4, eqs 5, 15 and 16.
    """
    check_dimensions("observations.start", observations.start, 1)
    broadcast_to("observations.end", observations.end, np.shape(observations.start))
    sites = _site_angles(observations.sites)
    follows_clear_sky = index == "clear_sky" and observations.are_instants
    scenes = _scene_indices(observations, clearness, follows_clear_sky)
    steps = _time_steps(start, end)
    shape = len(start), len(observations.sites)
    ghi = np.zeros((len(scenes.indices), *shape), "float32")
    ghi_extra, seen = np.zeros(shape, "float32"), np.zeros(shape, "float32")
    rules = time_integration.GapRules(follows_clear_sky, float(longest_gap), float(observed_within))
    time_integration.add_steps(scenes, steps, sites, rules, ghi, ghi_extra, seen)
    observed = np.divide(seen, ghi_extra, out=np.ones_like(seen), where=ghi_extra > 0)
    return Integrated(ghi if np.ndim(clearness) == 3 else ghi[0], observed, ghi_extra)


def _site_angles(sites: Sites) -> time_integration.SiteAngles:
    check_dimensions("sites.latitude", sites.latitude, 1)
    check_shape("sites.longitude", sites.longitude, (len(sites),))
    latitude, longitude = as_float32(np.radians([sites.latitude, sites.longitude], dtype=float))
    return time_integration.SiteAngles(
        longitude, np.sin(latitude), np.abs(np.cos(latitude)), np.sin(longitude), np.cos(longitude)
    )


def _scene_indices(
    observations: Observations, clearness: np.ndarray, follows_clear_sky: bool
) -> time_integration.SceneIndices:
    shape = observations.shape
    stack_shape = (max(len(clearness), 1),) if np.ndim(clearness) == 3 else ()
    check_shape("clearness", clearness, stack_shape + shape)
    given = observations.scan_offset
    offsets = np.zeros(shape, "float32") if given is None else as_float32(given)
    check_shape("scan_offset", offsets, shape)
    if not np.isfinite(offsets).all():  # a place with no scan time takes the scene's
        offsets = np.nan_to_num(offsets, posinf=0, neginf=0)
        observations = replace(observations, scan_offset=offsets)
    indices = as_float32(clearness if stack_shape else [clearness])
    if follows_clear_sky:
        indices = as_float32(indices / haurwitz(observations.cos_zenith))
    half_widths = (sun.unix_seconds(observations.end) - sun.unix_seconds(observations.start)) / 2
    times = sun.unix_seconds(observations.time)
    return time_integration.SceneIndices(times, half_widths, offsets, indices)


def _time_steps(start: np.ndarray, end: np.ndarray) -> time_integration.TimeSteps:
    """Each interval is cut into equal steps of at most `_STEP`."""
    check_dimensions("start", start, 1)
    end = broadcast_to("end", end, np.shape(start))
    first, last = sun.unix_seconds(start), sun.unix_seconds(end)
    counts = np.maximum(np.ceil((last - first) / _STEP), 1).astype(np.int64)
    interval = np.repeat(np.arange(len(first)), counts)
    place = np.arange(len(interval)) - np.repeat(np.cumsum(counts) - counts, counts)
    times = first[interval] + (place + 0.5) * ((last - first) / counts)[interval]
    order = np.argsort(times, kind="stable")
    interval, times = interval[order], times[order]
    declination, hour_angle, eccentricity = sun.ephemeris(times)
    dni_extra = as_float32(sun.SOLAR_CONSTANT * eccentricity / counts[interval])
    return time_integration.TimeSteps(
        times, interval, declination, hour_angle % (2 * np.pi), dni_extra
    )
