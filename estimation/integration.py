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
        clearness = clearness / clear_sky_shape(observations.cos_zenith.astype(float))
    scans = np.broadcast_to(sun.unix_seconds(observations.time)[:, None], observations.shape)
    if observations.scan_offset is not None:
        scans = scans + np.nan_to_num(observations.scan_offset)

    layers = clearness if clearness.ndim == 3 else clearness[None]
    sums = np.zeros((len(observations.sites), len(first), 2 + len(layers)))
    _accumulate(
        np.array(scans.T, dtype=float, order="C"),
        (sun.unix_seconds(observations.end) - sun.unix_seconds(observations.start)) / 2,
        np.array(layers.T, dtype=float, order="C"),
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
    seen, top, irradiance = sums.T[0], sums.T[1], sums.T[2:] if clearness.ndim == 3 else sums.T[2]
    observed = np.divide(seen, top, out=np.ones_like(top), where=top > 0)
    return Integrated(*(np.array(a, "float32", order="C") for a in (irradiance, observed, top)))


@numba.njit(cache=True)
def clear_sky_shape(cos_zenith: np.ndarray) -> np.ndarray:
    """How a cloudless sky's clearness index falls with the sun, after Haurwitz (1945).

    It is held below 3°, where diffuse light keeps the real index from reaching zero.
    """
    return np.exp(-0.059 / np.maximum(cos_zenith, 0.05))


@numba.njit(cache=True, nogil=True)
def _accumulate(
    scans: np.ndarray,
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
    """Add each step's observed and extraterrestrial parts, then its irradiances, to `sums`."""
    sin_declination, cos_declination = np.sin(declination), np.cos(declination)
    sin_hour, cos_hour = np.sin(hour_angle), np.cos(hour_angle)
    for site in range(len(latitudes)):
        valid = np.flatnonzero(np.isfinite(values[site, :, 0]))
        sin_lat, cos_lat = np.sin(latitudes[site]), np.cos(latitudes[site])
        sin_lon, cos_lon = np.sin(longitudes[site]), np.cos(longitudes[site])
        passed = 0
        for step in range(len(times)):
            a, b = sin_lat * sin_declination[step], cos_lat * cos_declination[step]
            cosine = a + b * (cos_hour[step] * cos_lon - sin_hour[step] * sin_lon)
            if cosine <= 0:
                continue
            now = times[step]
            while passed < len(valid) and scans[site, valid[passed]] <= now:
                passed += 1
            since, until, before, after = np.inf, np.inf, -1, -1
            if passed > 0:
                before = valid[passed - 1]
                since = now - scans[site, before] - half_widths[before]
            if passed < len(valid):
                after = valid[passed]
                until = scans[site, after] - half_widths[after] - now

            is_observed = min(since, until) <= observed_within
            share = 0.0
            if since > 0 and until > 0 and since + until <= longest_gap:
                share = since / (since + until)
            elif is_observed:
                before = after = before if since <= until else after
            else:
                angle = (hour_angle[step] + longitudes[site] + np.pi) % (2 * np.pi) - np.pi
                before = after = _held(angle, a, b, since, until, before, after, longest_gap)

            top, own = normal[step] * cosine, interval[step]
            sums[site, own, 0] += top * is_observed
            sums[site, own, 1] += top
            weight = top * clear_sky_shape(cosine) if follows_clear_sky else top
            weight = weight if before >= 0 else np.nan
            for layer in range(values.shape[2] if len(valid) else 0):
                low, high = values[site, before, layer], values[site, after, layer]
                sums[site, own, 2 + layer] += weight * (low + (high - low) * share)
            if not len(valid):
                sums[site, own, 2:] = np.nan


@numba.njit(cache=True)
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
