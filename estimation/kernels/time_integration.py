"""The loop behind `estimation.integration.integrate`, which states the rules and checks the shapes.

It follows Pillot et al. (2015), sections 3.3 and 3.4. At each short step of time, every site gets

1. its extraterrestrial irradiance G₀ (eqs 5 and 16),
2. its clearness index kₜ, on the line between the valid scenes before and after (fig. 3), and
3. G = kₜ G₀ (eq. 15), which is added to the mean of the step's interval (section 3.4.2).

Each part is a short loop over the sites, so that the compiler can vectorise it.
"""

from typing import NamedTuple

import numpy as np

from solaratlas.atmosphere import HAURWITZ_EXTINCTION, LOWEST_COS_ZENITH
from solaratlas.kernels import compiled, fast_exp, inlined

_f = np.float32  # a bare number would raise a whole expression to double precision
_HIGH_SUN = np.sin(np.radians(15))  # the cosine of the zenith when the sun is 15° high
_RADIANS_A_SECOND = 2 * np.pi / 86400


class SceneIndices(NamedTuple):
    """T scenes, in time order, at S sites."""

    times: np.ndarray  # (T,) Unix seconds
    half_widths: np.ndarray  # (T,) seconds: half of a mean's period, or 0 for an instant
    scan_offsets: np.ndarray  # (T, S) seconds
    indices: np.ndarray  # (layers, T, S); a scene is valid where the first layer is finite


class TimeSteps(NamedTuple):
    """The sun in the middle of each step, in time order."""

    times: np.ndarray  # Unix seconds
    interval: np.ndarray  # the number of the interval that the step is part of
    declination: np.ndarray  # radians
    hour_angle: np.ndarray  # radians at Greenwich
    dni_extra: np.ndarray  # W/m², over the number of steps in the interval, so that sums are means


class SiteAngles(NamedTuple):
    longitude: np.ndarray  # radians
    sin_lat: np.ndarray
    cos_lat: np.ndarray
    sin_lon: np.ndarray
    cos_lon: np.ndarray


class GapRules(NamedTuple):
    follows_clear_sky: bool  # the indices were divided by Haurwitz's factor; each step restores it
    longest_gap: float  # seconds
    observed_within: float  # seconds


class _Gaps(NamedTuple):
    """At each site, the valid scenes before and after the present step."""

    scene_before: np.ndarray  # its number; −1 if there is none
    scene_after: np.ndarray  # T if there is none
    start: np.ndarray  # Unix seconds at which the scene before ends; −∞ if there is none
    end: np.ndarray  # at which the scene after begins; +∞ if there is none
    next_scan: np.ndarray  # the middle of the scene after


@compiled
def add_steps(
    scenes: SceneIndices,
    steps: TimeSteps,
    sites: SiteAngles,
    rules: GapRules,
    mean_ghi: np.ndarray,
    mean_extra: np.ndarray,
    mean_observed: np.ndarray,
) -> None:
    """Add every step to the means of G, of G₀ and of the G₀ that was observed, in W/m².

    The means are shaped (intervals, S), and `mean_ghi` is a stack of them, one for each layer.
    """
    layers, _, count = scenes.indices.shape
    none, never = np.full(count, -1), np.full(count, -np.inf)
    gaps, next_scan = _Gaps(none, none.copy(), never, never.copy(), never.copy()), -np.inf
    before, after = np.zeros((layers, count), _f), np.zeros((layers, count), _f)
    cos_zenith, ghi_extra, share = np.empty(count, _f), np.empty(count, _f), np.empty(count, _f)
    for step, now in enumerate(steps.times):
        interval, dni_extra = steps.interval[step], steps.dni_extra[step]
        declination, hour_angle = steps.declination[step], steps.hour_angle[step]

        # 1. G₀
        _cos_zenith(sites, declination, hour_angle, cos_zenith)
        for site in range(count):
            ghi_extra[site] = dni_extra * cos_zenith[site]
            mean_extra[interval, site] += ghi_extra[site]

        # 2. The indices before and after, and the share of kₜ that the later one gives.
        if now >= next_scan:
            next_scan = _pass_scenes(scenes, now, gaps)
            _take(scenes.indices, gaps.scene_before, before)
            _take(scenes.indices, gaps.scene_after, after)
        has_gaps = _find_shares(gaps, now, rules, ghi_extra, share, mean_observed[interval])
        if has_gaps:
            share = _hold_to_horizon(sites, gaps, now, declination, hour_angle, rules, share)

        # 3. G = kₜ G₀. The clear sky's factor is part of kₜ, but is put on G₀ once for all layers.
        if rules.follows_clear_sky:
            for site in range(count):
                ghi_extra[site] *= _haurwitz(cos_zenith[site])
        for layer in range(layers):
            for site in range(count):
                index = _between(before[layer, site], after[layer, site], share[site])
                ghi = index * ghi_extra[site] if ghi_extra[site] > 0 else _f(0)
                mean_ghi[layer, interval, site] += ghi


@compiled
def _cos_zenith(sites: SiteAngles, declination: float, hour_angle: float, out: np.ndarray) -> None:
    """Eq. 16, with 0 at night. The local hour angle is the sum of Greenwich's and the longitude."""
    sin_declination, cos_declination = _f(np.sin(declination)), _f(np.cos(declination))
    sin_greenwich, cos_greenwich = _f(np.sin(hour_angle)), _f(np.cos(hour_angle))
    for site in range(len(out)):
        cos_hour = cos_greenwich * sites.cos_lon[site] - sin_greenwich * sites.sin_lon[site]
        cosine = sites.sin_lat[site] * sin_declination
        cosine += sites.cos_lat[site] * cos_declination * cos_hour
        out[site] = cosine if cosine > 0 else _f(0)


@compiled
def _pass_scenes(scenes: SceneIndices, now: float, gaps: _Gaps) -> float:
    """Where the scene after has been scanned, move on to the next gap. Returns the next scan."""
    _, count, sites = scenes.indices.shape
    soonest = np.inf
    for site in range(sites):
        while gaps.next_scan[site] <= now:
            scene = gaps.scene_before[site] = gaps.scene_after[site]
            if scene >= 0:
                gaps.start[site] = gaps.next_scan[site] + scenes.half_widths[scene]
            scene += 1
            while scene < count and not np.isfinite(scenes.indices[0, scene, site]):
                scene += 1
            gaps.scene_after[site] = scene
            if scene < count:
                gaps.next_scan[site] = scenes.times[scene] + scenes.scan_offsets[scene, site]
                gaps.end[site] = gaps.next_scan[site] - scenes.half_widths[scene]
            else:
                gaps.next_scan[site] = gaps.end[site] = np.inf
        soonest = min(soonest, gaps.next_scan[site])
    return soonest


@compiled
def _take(indices: np.ndarray, scenes: np.ndarray, out: np.ndarray) -> None:
    """Each layer's index in each site's own scene, or NaN where there is no such scene."""
    layers, count, sites = indices.shape
    for layer in range(layers):
        for site in range(sites):
            scene = np.uintp(scenes[site])  # unsigned, so that −1 is beyond the last
            out[layer, site] = indices[layer, scene, site] if scene < count else _f(np.nan)


@compiled
def _find_shares(
    gaps: _Gaps,
    now: float,
    rules: GapRules,
    ghi_extra: np.ndarray,
    share: np.ndarray,
    observed: np.ndarray,
) -> bool:
    """Fill `share`, and add to `observed`. Returns whether any sunlit site is left with NaN."""
    unfilled = False
    for site in range(len(share)):
        since, until = now - gaps.start[site], gaps.end[site] - now
        is_observed = min(since, until) <= rules.observed_within
        observed[site] += ghi_extra[site] if is_observed else _f(0)
        is_short = (since > 0) & (until > 0) & (since + until <= rules.longest_gap)
        is_unfilled = (ghi_extra[site] > 0) & ~is_short & ~is_observed
        linear, nearest = _f(since) / _f(since + until), _f(since > until)
        share[site] = _f(np.nan) if is_unfilled else linear if is_short else nearest
        unfilled |= is_unfilled
    return unfilled


@compiled
def _hold_to_horizon(
    sites: SiteAngles,
    gaps: _Gaps,
    now: float,
    declination: float,
    greenwich: float,
    rules: GapRules,
    share: np.ndarray,
) -> np.ndarray:
    """The shares with a day's first scene held to sunrise and its last to sunset, where allowed."""
    longest = rules.longest_gap * _RADIANS_A_SECOND
    high_sun, filled = _high_sun_angles(sites, declination), np.empty_like(share)
    for site in range(len(share)):
        # The hour angles of now and of both scenes. The solar day runs from −π to π.
        hour_angle = greenwich + sites.longitude[site]
        hour_angle -= 2 * np.pi * np.rint(hour_angle * (0.5 / np.pi))
        before = hour_angle - (now - gaps.start[site]) * _RADIANS_A_SECOND
        after = hour_angle + (gaps.end[site] - now) * _RADIANS_A_SECOND
        seen_earlier, seen_later = before > -np.pi, after < np.pi
        unseen = high_sun[site] - before if seen_earlier else after + high_sun[site]
        is_held = (seen_earlier != seen_later) & (min(unseen, 2 * high_sun[site]) <= longest)
        held = _f(seen_later) if is_held else _f(np.nan)
        filled[site] = held if np.isnan(share[site]) else share[site]
    return filled


@compiled
def _high_sun_angles(sites: SiteAngles, declination: float) -> np.ndarray:
    """The hour angle at which the sun sinks to 15° at each site (eq. 18, for that height)."""
    angles = np.empty(len(sites.sin_lat), _f)
    sin_lat = angle = _f(np.nan)
    for site in range(len(angles)):
        if sites.sin_lat[site] != sin_lat:  # a row of a map has one latitude
            sin_lat, cos_lat = sites.sin_lat[site], sites.cos_lat[site]
            cosine = (_HIGH_SUN - sin_lat * np.sin(declination)) / (cos_lat * np.cos(declination))
            angle = _f(np.arccos(min(max(cosine, -1.0), 1.0)))
        angles[site] = angle
    return angles


@inlined
def _haurwitz(cos_zenith: np.float32) -> np.float32:
    """`atmosphere.haurwitz` of one value."""
    return fast_exp(_f(HAURWITZ_EXTINCTION) / max(cos_zenith, _f(LOWEST_COS_ZENITH)))


@inlined
def _between(before: np.float32, after: np.float32, share: np.float32) -> np.float32:
    """The point at `share` of the way from one to the other. One that has no share may be NaN."""
    return before if share == 0 else after if share == 1 else before + (after - before) * share
