"""From a clearness index at scan times to mean irradiance over intervals.

Pillot et al. (2015), sections 3.3 and 3.4: the index is interpolated, never the irradiance, and
multiplied by extraterrestrial irradiance in short steps from sunrise to sunset.

A gap is filled whole or not at all. Between two scenes it is filled if it is at most
`LONGEST_GAP` long. The first and last values of a day are held to sunrise and sunset if that
covers at most `LONGEST_GAP` of sun above 15°; lower sun, which no method sees well, is free.
"""

from typing import Literal, NamedTuple

import numpy as np

from estimation.kernels import time_integration
from estimation.observations import Observations
from solaratlas import sun
from solaratlas.kernels import as_float32

__all__ = ["LONGEST_GAP", "OBSERVED_WITHIN", "Integrated", "integrate"]

LONGEST_GAP = 3 * 3600 + 300  # seconds; the five minutes admit three-hourly scans that drift
OBSERVED_WITHIN = 1800  # a moment this many seconds from a valid scene counts as observed

Index = Literal["clearness", "clear_sky"]

_STEP = 300  # seconds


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
    follows_clear_sky = index == "clear_sky" and observations.are_instants
    zeros = np.zeros(observations.shape, "float32")
    scenes = time_integration.Scenes(
        sun.unix_seconds(observations.time),
        as_float32(sun.unix_seconds(observations.end) - sun.unix_seconds(observations.start)) / 2,
        zeros if observations.scan_offset is None else as_float32(observations.scan_offset),
        as_float32(observations.cos_zenith) if follows_clear_sky else zeros,
        as_float32(clearness if clearness.ndim == 3 else clearness[None]),
    )
    sites = observations.sites
    sums = np.zeros((2 + len(scenes.values), len(start), len(sites)), "float32")
    time_integration.accumulate(
        scenes,
        _steps(start, end),
        np.radians(sites.latitude, dtype=float),
        np.radians(sites.longitude, dtype=float),
        time_integration.Rules(
            follows_clear_sky, np.float32(longest_gap), np.float32(observed_within)
        ),
        sums,
    )
    seen, top = sums[:2]
    observed = np.divide(seen, top, out=np.ones_like(top), where=top > 0)
    return Integrated(sums[2:] if clearness.ndim == 3 else sums[2], observed, top)


def _steps(start: np.ndarray, end: np.ndarray) -> time_integration.Steps:
    first, last = sun.unix_seconds(start), sun.unix_seconds(end)
    counts = np.maximum(np.ceil((last - first) / _STEP), 1).astype(np.int64)
    interval = np.repeat(np.arange(len(first)), counts)
    place = np.arange(len(interval)) - np.repeat(np.cumsum(counts) - counts, counts)
    times = first[interval] + (place + 0.5) * ((last - first) / counts)[interval]
    order = np.argsort(times, kind="stable")
    interval, times = interval[order], times[order]
    declination, hour_angle, eccentricity = sun.ephemeris(times)
    geometry = (
        np.sin(declination),
        np.cos(declination),
        hour_angle % (2 * np.pi),
        np.cos(declination) * np.cos(hour_angle),
        np.cos(declination) * np.sin(hour_angle),
        sun.SOLAR_CONSTANT * eccentricity / counts[interval],
    )
    return time_integration.Steps(times, interval, *map(as_float32, geometry))
