"""From a clearness index at scan times to mean irradiance over intervals.

Pillot et al. (2015), sections 3.3 and 3.4: the index is interpolated, never the irradiance, and
multiplied by extraterrestrial irradiance in short steps from sunrise to sunset.

A gap is filled whole or not at all. Between two scenes it is filled if it is at most
`LONGEST_GAP` long. The first and last values of a day are held to sunrise and sunset if that
covers at most `LONGEST_GAP` of sun above 15°; lower sun, which no method sees well, is free.
"""

from typing import Literal, NamedTuple

import numba
import numpy as np

from estimation.observations import Observations
from solaratlas import sun

__all__ = ["LONGEST_GAP", "OBSERVED_WITHIN", "Integrated", "integrate"]

LONGEST_GAP = 3 * 3600 + 300  # seconds; the five minutes admit three-hourly scans that drift
OBSERVED_WITHIN = 1800  # a moment this many seconds from a valid scene counts as observed

Index = Literal["clearness", "clear_sky"]

_STEP = 300  # seconds
_LOW_SUN = float(np.sin(np.radians(15)))
_EXTINCTION, _HELD_BELOW = 0.059, 0.05
_RADIANS_A_SECOND = 2 * np.pi / 86400


class Integrated(NamedTuple):
    """Arrays shaped (intervals, sites)."""

    irradiance: np.ndarray  # mean W/m² on the horizontal; 0 at night, NaN in an unfilled gap
    observed: np.ndarray  # share of the extraterrestrial energy that was observed; 1 at night
    extraterrestrial: np.ndarray  # mean W/m²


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
    """Integrate `clearness`, shaped like the observations and NaN where invalid, over intervals.

    With `index="clear_sky"` the interpolated quantity is the clearness index over that of a
    cloudless sky, so that it falls towards the horizon as it does in nature. A scene that is a
    mean over a period keeps its clearness index throughout that period.

    A stack of indices that are valid in the same places, such as an estimate and its quantiles,
    shares the geometry and gives a stack of irradiances.
    """
    first, last = sun.unix_seconds(start), sun.unix_seconds(end)
    counts = np.maximum(np.ceil((last - first) / _STEP), 1).astype(np.int64)
    interval = np.repeat(np.arange(len(first)), counts)
    place = np.arange(len(interval)) - np.repeat(np.cumsum(counts) - counts, counts)
    times = first[interval] + (place + 0.5) * ((last - first) / counts)[interval]
    order = np.argsort(times, kind="stable")
    interval, times = interval[order], times[order]
    position = sun.ephemeris(times)

    follows_clear_sky = index == "clear_sky" and observations.are_instants
    if follows_clear_sky:
        clearness = clearness / clear_sky_shape(observations.cos_zenith)
    offsets = observations.scan_offset
    layers = clearness if clearness.ndim == 3 else clearness[None]
    sums = np.empty((2 + len(layers), len(first), len(observations.sites)), "float32")
    _accumulate(
        sun.unix_seconds(observations.time),
        np.zeros(observations.shape, "float32")
        if offsets is None
        else np.array(offsets, "f4", order="C"),
        (sun.unix_seconds(observations.end) - sun.unix_seconds(observations.start)) / 2,
        np.require(layers, "float32", ["C", "W"]),
        np.radians(observations.sites.latitude, dtype=float),
        np.radians(observations.sites.longitude, dtype=float),
        times,
        interval,
        position.declination,
        position.hour_angle,
        sun.SOLAR_CONSTANT * position.eccentricity / counts[interval],
        follows_clear_sky,
        float(longest_gap),
        float(observed_within),
        sums,
    )
    return Integrated(sums[2:] if clearness.ndim == 3 else sums[2], sums[0], sums[1])


def clear_sky_shape(cos_zenith: np.ndarray) -> np.ndarray:
    """How a cloudless sky's clearness index falls with the sun, after Haurwitz (1945).

    It is held below 3°, where diffuse light keeps the real index from reaching zero.
    """
    return np.exp(-_EXTINCTION / np.maximum(cos_zenith, _HELD_BELOW))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _accumulate(  # noqa: C901 - as functions, its steps would cost more than their arithmetic
    scene_times: np.ndarray,
    offsets: np.ndarray,
    half_widths: np.ndarray,
    values: np.ndarray,
    latitudes: np.ndarray,
    longitudes: np.ndarray,
    times: np.ndarray,
    interval: np.ndarray,
    declination: np.ndarray,
    hour_angle: np.ndarray,
    normal: np.ndarray,
    follows_clear_sky: bool,
    longest_gap: float,
    observed_within: float,
    sums: np.ndarray,
) -> None:
    """Fill `sums` with the observed share, the extraterrestrial mean, then each layer's mean.

    A run of steps in one interval and between the same two scenes is linear in their values, so
    only its weights are summed step by step.
    """
    sin_declination, cos_declination = np.sin(declination), np.cos(declination)
    towards_greenwich = cos_declination * np.cos(hour_angle)
    towards_west = cos_declination * np.sin(hour_angle)
    tops, weights = np.empty(len(times)), np.empty(len(times))
    own_sums = np.empty(sums.shape[:2])
    # The valid scenes, between one infinitely early and one infinitely late.
    scenes = np.full(len(scene_times) + 2, -1)
    scans, halves = np.full(len(scenes), -np.inf), np.zeros(len(scenes))
    for site in range(len(latitudes)):
        last = 1
        for scene in range(len(scene_times)):
            if np.isfinite(values[0, scene, site]):
                offset = offsets[scene, site]
                scans[last] = scene_times[scene] + (offset if np.isfinite(offset) else 0)
                scenes[last], halves[last] = scene, half_widths[scene]
                last += 1
        scenes[last], scans[last], halves[last] = -1, np.inf, 0

        sin_lat, cos_lat = np.sin(latitudes[site]), np.cos(latitudes[site])
        east, west = cos_lat * np.cos(longitudes[site]), cos_lat * np.sin(longitudes[site])
        for step in range(len(times)):
            cosine = sin_lat * sin_declination[step] + east * towards_greenwich[step]
            cosine -= west * towards_west[step]
            tops[step] = normal[step] * cosine
            weights[step] = tops[step] * (_shape(cosine) if follows_clear_sky else 1.0)

        own_sums[:] = 0
        passed, run, low, high = 0, -1, -1, -1
        seen = top = weight = shared = 0.0
        for step in range(len(times) + 1):
            own, before, after, share, is_observed = -1, -1, -1, 0.0, False
            if step < len(times):
                if tops[step] <= 0:
                    continue
                now, own = times[step], interval[step]
                while scans[passed + 1] <= now:
                    passed += 1
                before, after = scenes[passed], scenes[passed + 1]
                since = now - scans[passed] - halves[passed]
                until = scans[passed + 1] - halves[passed + 1] - now
                is_observed = min(since, until) <= observed_within
                if since > 0 and until > 0 and since + until <= longest_gap:
                    share = since / (since + until)
                elif is_observed:
                    before = after = before if since <= until else after
                else:
                    angle = hour_angle[step] + longitudes[site]
                    angle -= 2 * np.pi * np.floor(angle / (2 * np.pi) + 0.5)
                    a, b = sin_lat * sin_declination[step], cos_lat * cos_declination[step]
                    before = after = _held(angle, a, b, since, until, before, after, longest_gap)
            if own != run or before != low or after != high:
                if run >= 0:
                    own_sums[0, run] += seen
                    own_sums[1, run] += top
                    for layer in range(len(values)):
                        left = values[layer, low, site] if low >= 0 else np.nan
                        right = values[layer, high, site] if low >= 0 else np.nan
                        own_sums[2 + layer, run] += (weight - shared) * left + shared * right
                if own < 0:
                    break
                run, low, high = own, before, after
                seen = top = weight = shared = 0.0
            seen += tops[step] * is_observed
            top += tops[step]
            weight += weights[step]
            shared += weights[step] * share

        for own in range(sums.shape[1]):
            top = own_sums[1, own]
            sums[0, own, site] = own_sums[0, own] / top if top > 0 else 1
            for part in range(1, len(sums)):
                sums[part, own, site] = own_sums[part, own]


@numba.njit(cache=True, inline="always", error_model="numpy")
def _shape(cosine: float) -> float:
    """`clear_sky_shape` to 1e-8 by a Padé approximant, which runs on many steps at once."""
    x = _EXTINCTION / (cosine if cosine > _HELD_BELOW else _HELD_BELOW)
    even, odd = 30240 + x * x * (3360 + 30 * x * x), x * (15120 + x * x * (420 + x * x))
    return (even - odd) / (even + odd)


@numba.njit(cache=True, error_model="numpy")
def _held(
    hour_angle: float,
    a: float,
    b: float,
    since: float,
    until: float,
    before: int,
    after: int,
    longest_gap: float,
) -> int:
    """The day's first or last scene where it may be held to this hour angle, else -1."""
    previous, following = (
        hour_angle - since * _RADIANS_A_SECOND,
        hour_angle + until * _RADIANS_A_SECOND,
    )
    seen_earlier, seen_later = previous > -np.pi, following < np.pi
    if seen_earlier == seen_later:
        return -1
    high_sun = np.arccos(min(max((_LOW_SUN - a) / max(b, 1e-12), -1.0), 1.0))
    unseen = high_sun - previous if seen_earlier else following + high_sun
    if min(unseen, 2 * high_sun) > longest_gap * _RADIANS_A_SECOND:
        return -1
    return before if seen_earlier else after
