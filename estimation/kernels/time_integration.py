"""The compiled sums behind `integration.integrate`, which states the rules.

Sites are taken `_LANES` at a time, in single precision and without branches, so that the processor
works on many at once. The tests hold it equal to the rules followed one step at a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from solaratlas.atmosphere import HAURWITZ_EXTINCTION, LOWEST_COS_ZENITH
from solaratlas.kernels import compiled, helper, inlined, workspace

_f = np.float32  # a bare number would raise a whole expression to double precision
_LOW_SUN = _f(np.sin(np.radians(15)))
_RADIANS_A_SECOND = _f(2 * np.pi / 86400)
_PI = _f(np.pi)
_LANES = 256

# Arrays of one record are known not to overlap, without which no loop would be vectorised.
_PLACE = ("sin_lat", "cos_lat", "longitude", "east", "west", "cloudless")
_GAP = ("behind", "ahead", "ends")  # seconds from the scene that closes it
_SUMS = ("top", "seen", "before", "after", "unsettled")
_STATE = np.dtype(
    [*((name, "f4", _LANES) for name in (*_PLACE, *_GAP, *_SUMS)), ("next_step", "i4", _LANES)]
)


class Scenes(NamedTuple):
    times: np.ndarray  # (T,) Unix seconds
    half_widths: np.ndarray  # (T,) seconds
    offsets: np.ndarray  # (T, S) seconds
    cos_zenith: np.ndarray  # (T, S); read only if the index follows the clear sky
    values: np.ndarray  # (layers, T, S)


class Steps(NamedTuple):
    """In time order."""

    times: np.ndarray  # Unix seconds
    interval: np.ndarray
    sin_declination: np.ndarray
    cos_declination: np.ndarray
    hour_angle: np.ndarray  # at Greenwich, within one turn
    towards_greenwich: np.ndarray
    towards_west: np.ndarray
    normal: np.ndarray  # W/m² above the atmosphere, over the number of steps in the interval


class Rules(NamedTuple):
    follows_clear_sky: bool
    longest_gap: np.float32
    observed_within: np.float32


def accumulate(
    scenes: Scenes,
    steps: Steps,
    latitudes: np.ndarray,
    longitudes: np.ndarray,
    rules: Rules,
    sums: np.ndarray,
) -> None:
    """Add to `sums` the observed and the whole extraterrestrial mean, then each layer's mean."""
    layers, count, sites = scenes.values.shape
    # Of the first valid scene from each on: its scan time, its half width, then its values.
    shape = count + 1, 2 + layers, min(sites, _LANES)
    coming, passed = workspace(math.prod(shape)).reshape(shape), np.empty(shape[1:], _f)
    state = workspace(1, _STATE)
    _accumulate(scenes, steps, latitudes, longitudes, rules, sums, state, coming, passed)


@compiled
def _accumulate(
    scenes: Scenes,
    steps: Steps,
    latitudes: np.ndarray,
    longitudes: np.ndarray,
    rules: Rules,
    sums: np.ndarray,
    state: np.ndarray,
    coming: np.ndarray,
    passed: np.ndarray,
) -> None:
    lanes, count, sites = state[0], len(scenes.times), len(latitudes)
    for first in range(0, sites, _LANES):
        n = min(_LANES, sites - first)
        _begin(lanes, latitudes[first:], longitudes[first:], passed, n)
        _look_ahead(lanes, scenes, rules.follows_clear_sky, coming, first, n)
        step = np.int64(0)  # or each helper is compiled again for the constant
        for gap in range(count + 1):
            origin = scenes.times[min(gap, count - 1)] if count else 0.0
            ends = _open_gap(lanes, scenes, gap, passed, coming[gap], first, n)
            while step < len(steps.times) and _f(steps.times[step] - origin) < ends:
                _add_step(lanes, steps, step, _f(steps.times[step] - origin), rules, n)
                interval = steps.interval[step]
                step += 1
                if step == len(steps.times) or steps.interval[step] != interval:
                    _flush(lanes, passed, coming[gap], sums, interval, first, n)
            if step:
                _flush(lanes, passed, coming[gap], sums, steps.interval[step - 1], first, n)
            if gap < count:
                step = _pass_scene(lanes, scenes, gap, passed, coming[gap], first, n)


@inlined
def _clear_sky_shape(cosine: Any) -> Any:
    """`integration.clear_sky_shape` by a Padé approximant, since no exponential is vectorised."""
    x = _f(HAURWITZ_EXTINCTION) / (
        cosine if cosine > _f(LOWEST_COS_ZENITH) else _f(LOWEST_COS_ZENITH)
    )
    even = _f(1680) + x * x * (_f(180) + x * x)
    odd = x * (_f(840) + _f(20) * x * x)
    return (even - odd) / (even + odd)


@helper
def _begin(
    lanes: Any, latitudes: np.ndarray, longitudes: np.ndarray, passed: np.ndarray, n: int
) -> None:
    for i in range(n):
        latitude, longitude = _f(latitudes[i]), _f(longitudes[i])
        lanes.sin_lat[i], lanes.cos_lat[i] = np.sin(latitude), np.cos(latitude)
        lanes.east[i] = lanes.cos_lat[i] * np.cos(longitude)
        lanes.west[i] = lanes.cos_lat[i] * np.sin(longitude)
        lanes.longitude[i], lanes.next_step[i] = longitude, 0
    _no_scene(passed, -np.inf, n)


@helper
def _no_scene(neighbour: np.ndarray, time: float, n: int) -> None:
    for row in range(len(neighbour)):
        for i in range(n):
            neighbour[row, i] = 0 if row else time


@helper
def _look_ahead(
    lanes: Any, scenes: Scenes, follows_clear_sky: bool, coming: np.ndarray, first: int, n: int
) -> None:
    count = len(scenes.times)
    _no_scene(coming[count], np.inf, n)
    for scene in range(count - 1, -1, -1):
        own, later, main = coming[scene], coming[scene + 1], scenes.values[0, scene, first:]
        apart = _f(scenes.times[min(scene + 1, count - 1)] - scenes.times[scene])
        offsets, half = scenes.offsets[scene, first:], scenes.half_widths[scene]
        for i in range(n):
            offset, scan = offsets[i], later[0, i] + apart
            own[0, i] = (offset if np.isfinite(offset) else _f(0)) if np.isfinite(main[i]) else scan
        for i in range(n):
            other = later[1, i]
            own[1, i] = half if np.isfinite(main[i]) else other
        cosine = scenes.cos_zenith[scene, first:]
        for i in range(n):
            lanes.cloudless[i] = _clear_sky_shape(cosine[i]) if follows_clear_sky else _f(1)
        for layer in range(len(scenes.values)):
            values = scenes.values[layer, scene, first:]
            into, others = own[2 + layer], later[2 + layer]
            for i in range(n):
                value, other = values[i] / lanes.cloudless[i], others[i]
                into[i] = value if np.isfinite(main[i]) else other


@helper
def _open_gap(
    lanes: Any, scenes: Scenes, gap: int, passed: np.ndarray, coming: np.ndarray, first: int, n: int
) -> Any:
    """Set each site's neighbours for the time up to a scene, and return when the last is over."""
    for i in range(n):
        lanes.behind[i] = passed[0, i] + passed[1, i]
    for i in range(n):
        lanes.ahead[i] = coming[0, i] - coming[1, i]
    if gap == len(scenes.times):
        for i in range(n):
            lanes.ends[i] = np.inf
        return _f(np.inf)
    offsets = scenes.offsets[gap, first:]
    for i in range(n):
        # An invalid scene parts gaps too, which keeps the sites in step and changes no sum.
        offset, scan = offsets[i], coming[0, i]
        lanes.ends[i] = offset if offset < scan else scan
    last = _f(-np.inf)
    for i in range(n):
        last = max(last, lanes.ends[i])
    return last


@helper
def _pass_scene(
    lanes: Any, scenes: Scenes, gap: int, passed: np.ndarray, coming: np.ndarray, first: int, n: int
) -> int:
    """Put a scene behind the sites where it is valid, and return the first step still to take."""
    main = scenes.values[0, gap, first:]
    for row in range(len(passed)):
        into, values = passed[row], coming[row]
        for i in range(n):
            old, new = into[i], values[i]
            into[i] = (new if np.isfinite(main[i]) else old) + _f(0)  # not a masked store
    apart = _f(scenes.times[min(gap + 1, len(scenes.times) - 1)] - scenes.times[gap])
    step = lanes.next_step[0]
    for i in range(n):
        passed[0, i] -= apart
    for i in range(n):
        step = min(step, lanes.next_step[i])
    return step


@helper
def _add_step(lanes: Any, steps: Steps, step: int, now: Any, rules: Rules, n: int) -> None:
    """Between two scenes the sum is linear in their values, so only their weights are summed."""
    up, normal = steps.sin_declination[step], steps.normal[step]
    towards_greenwich, towards_west = steps.towards_greenwich[step], steps.towards_west[step]
    number, following, unsettled = np.int32(step), np.int32(step + 1), np.int32(0)
    for i in range(n):
        waiting_for = lanes.next_step[i]
        is_due = (number >= waiting_for) & (now < lanes.ends[i])
        lanes.next_step[i] = max(waiting_for, following if is_due else np.int32(0))
        cosine = lanes.sin_lat[i] * up + lanes.east[i] * towards_greenwich
        cosine -= lanes.west[i] * towards_west
        top = normal * cosine if is_due & (cosine > 0) else _f(0)
        weight = top * (_clear_sky_shape(cosine) if rules.follows_clear_sky else _f(1))
        since, until = now - lanes.behind[i], lanes.ahead[i] - now
        is_observed = (since <= rules.observed_within) | (until <= rules.observed_within)
        is_bridged = (since > 0) & (until > 0) & (since + until <= rules.longest_gap)
        share = since / (since + until) if is_bridged else (_f(0) if since <= until else _f(1))
        settled = weight if is_observed | is_bridged else _f(0)
        lanes.top[i] += top
        lanes.seen[i] += top if is_observed else _f(0)
        lanes.before[i] += settled * (_f(1) - share)
        lanes.after[i] += settled * share
        lanes.unsettled[i] = weight - settled
        unsettled = np.int32(unsettled | np.int32(weight > settled))
    if unsettled:
        _hold(lanes, steps, step, now, rules.longest_gap * _RADIANS_A_SECOND, n)


@helper
def _hold(lanes: Any, steps: Steps, step: int, now: Any, longest: Any, n: int) -> None:
    """Give what is unsettled to the day's first or last scene where it may be held, else NaN."""
    up, level = steps.sin_declination[step], steps.cos_declination[step]
    greenwich = steps.hour_angle[step]
    for i in range(n):
        angle = greenwich + lanes.longitude[i]
        angle -= _f(2) * _PI * np.floor(angle / (_f(2) * _PI) + _f(0.5))
        previous = angle - (now - lanes.behind[i]) * _RADIANS_A_SECOND
        following = angle + (lanes.ahead[i] - now) * _RADIANS_A_SECOND
        seen_earlier, seen_later = previous > -_PI, following < _PI
        high_sun = _arccos((_LOW_SUN - lanes.sin_lat[i] * up) / abs(lanes.cos_lat[i] * level))
        unseen = high_sun - previous if seen_earlier else following + high_sun
        is_short = (unseen <= longest) | (_f(2) * high_sun <= longest)
        weight = lanes.unsettled[i]
        if (weight > 0) & ((seen_earlier == seen_later) | (not is_short)):
            weight = _f(np.nan)
        lanes.before[i] += weight if seen_earlier else _f(0)
        lanes.after[i] += _f(0) if seen_earlier else weight


@inlined
def _arccos(x: Any) -> Any:
    """To 7e-5 radians, or a second of time (Abramowitz and Stegun 1964, eq. 4.4.45)."""
    size = abs(x) if abs(x) < 1 else _f(1)
    series = _f(1.5707288) + size * (_f(-0.2121144) + size * (_f(0.074261) - _f(0.0187293) * size))
    angle = np.sqrt(_f(1) - size) * series
    return angle if x >= 0 else _PI - angle


@helper
def _flush(
    lanes: Any,
    passed: np.ndarray,
    coming: np.ndarray,
    sums: np.ndarray,
    interval: int,
    first: int,
    n: int,
) -> None:
    seen, top = sums[0, interval, first:], sums[1, interval, first:]
    for i in range(n):
        seen[i] += lanes.seen[i]
    for i in range(n):
        top[i] += lanes.top[i]
    for row in range(2, len(sums)):
        into, earlier, later = sums[row, interval, first:], passed[row], coming[row]
        for i in range(n):
            before, after = lanes.before[i], lanes.after[i]
            left, right = before * earlier[i], after * later[i]
            into[i] += (left if before != 0 else before) + (right if after != 0 else after)
    for i in range(n):
        lanes.seen[i] = lanes.top[i] = lanes.before[i] = lanes.after[i] = 0
