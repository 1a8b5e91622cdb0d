"""What the sun and a cloudless sky give over each interval of a series."""

from typing import NamedTuple

import numpy as np

from solaratlas import sun
from solaratlas.atmosphere import HAURWITZ_GHI, haurwitz
from stations.options import Site

FINE = 3 * 3600  # seconds: in longer intervals the sun's height means little

_SHORT = 600  # seconds: the sun at the middle stands for the whole interval


class Sky(NamedTuple):
    cos_zenith: np.ndarray  # of the zenith at the middle; negative at night
    dni_extra: np.ndarray  # W/m² above the atmosphere, facing the sun
    ghi_extra: np.ndarray  # mean W/m² above the atmosphere, on the horizontal
    ghi_clear: np.ndarray  # mean GHI without clouds


def solar_terms(seconds: np.ndarray, site: Site) -> tuple[np.ndarray, ...]:
    """The terms of cos z = steady + swing · cos(hour), and the normal irradiance in space.

    They change slowly, so for a long series they are worked out four times a day.
    """
    count = int(np.ptp(seconds) // 21_600) + 2 if len(seconds) else 0
    nodes = np.linspace(seconds.min(), seconds.max(), count) if count < len(seconds) else seconds
    ephemeris, latitude = sun.ephemeris(nodes), np.radians(site.latitude)

    def spread(term: np.ndarray) -> np.ndarray:
        return term if nodes is seconds else np.interp(seconds, nodes, term)

    hour = spread(ephemeris.hour_angle + np.radians(site.longitude))
    hour -= 2 * np.pi * np.floor(hour / (2 * np.pi))
    return (
        spread(np.sin(latitude) * np.sin(ephemeris.declination)).astype("float32"),
        spread(np.cos(latitude) * np.cos(ephemeris.declination)).astype("float32"),
        hour.astype("float32"),
        spread(sun.SOLAR_CONSTANT * ephemeris.eccentricity).astype("float32"),
    )


def over(start: np.ndarray, end: np.ndarray, site: Site) -> Sky:
    """Clear sky is Haurwitz's (1945), with a tenth of its loss taken off for each kilometre up.

    It is a yardstick for checks, good to about 10 %, and makes no part of any map.
    """
    first, last = (edge.astype("M8[s]", copy=False).view("int64") for edge in (start, end))
    steady, swing, hour, dni_extra = solar_terms((first + last) / 2, site)
    cos_zenith = steady + swing * np.cos(hour)
    ghi_extra = dni_extra * np.maximum(cos_zenith, 0)
    if (is_long := last - first > _SHORT).any():
        ghi_extra[is_long] = sun.mean_extraterrestrial(start[is_long], end[is_long], *site[:2])
    # Most of a day's energy comes while the sun is at three quarters of its height at noon.
    typical = np.where(last - first > FINE, 0.75 * (steady + swing), ghi_extra / dni_extra)
    loss = 1 - HAURWITZ_GHI / sun.SOLAR_CONSTANT * haurwitz(typical, lowest=0.02)
    return Sky(
        cos_zenith,
        dni_extra,
        ghi_extra,
        ghi_extra * (1 - loss * (1 - max(site.altitude or 0, 0) / 10_000)),
    )
