"""What the sun and a cloudless sky give over each interval of a series."""

from typing import NamedTuple

import numpy as np

from solaratlas import sun
from stations.options import Site

FINE = 3 * 3600  # seconds: in longer intervals the sun's height means little

_SHORT = 600  # seconds: the sun at the middle stands for the whole interval


class Sky(NamedTuple):
    cosine: np.ndarray  # of the zenith at the middle; negative at night
    normal: np.ndarray  # W/m² above the atmosphere, facing the sun
    top: np.ndarray  # mean W/m² above the atmosphere, on the horizontal
    clear: np.ndarray  # mean GHI without clouds


def over(start: np.ndarray, end: np.ndarray, site: Site) -> Sky:
    """Clear sky is Haurwitz's (1945), with a tenth of its loss taken off for each kilometre up.

    It is a yardstick for checks, good to about 10 %, and makes no part of any map.
    """
    first, last = sun.unix_seconds(start), sun.unix_seconds(end)
    place = sun.ephemeris((first + last) / 2)
    latitude = np.radians(site.latitude)
    steady = np.sin(latitude) * np.sin(place.declination)
    swing = np.cos(latitude) * np.cos(place.declination)
    cosine = steady + swing * np.cos(place.hour_angle + np.radians(site.longitude))
    normal = sun.SOLAR_CONSTANT * place.eccentricity
    top = normal * np.maximum(cosine, 0)
    if (is_long := last - first > _SHORT).any():
        top[is_long] = sun.mean_extraterrestrial(start[is_long], end[is_long], *site[:2])
    # Most of a day's energy comes while the sun is at three quarters of its height at noon.
    typical = np.where(last - first > FINE, 0.75 * (steady + swing), top / normal)
    loss = 1 - 1098 / sun.SOLAR_CONSTANT * np.exp(-0.057 / np.maximum(typical, 0.02))
    return Sky(cosine, normal, top, top * (1 - loss * (1 - max(site.altitude or 0, 0) / 10_000)))
