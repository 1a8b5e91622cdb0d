"""Choosing among a source's channels, and the angles that several methods use."""

import re
from dataclasses import replace

import numpy as np

from estimation.ground_reflectance import Brightness
from estimation.observations import Observations
from estimation.study import AvailableInputs
from solaratlas import sun

VISIBLE = ("0_64", "0_47", "0_86")  # in order of preference
THERMAL = ("bt_3_9", "bt_6_2", "bt_7_3", "bt_8_7", "bt_10_8", "bt_12_0")

_STATISTIC = re.compile(r"(.+)_(mean|std)(\d+)")
_USUAL_VIEW = 45.0  # degrees from the zenith, assumed for a satellite whose place is unknown


def visible_channel(available: AvailableInputs, *, counts: bool = True) -> str | None:
    """The preferred visible channel: its pixel value, or else its smallest window mean.

    Uncalibrated counts are a last resort, if `counts` allows them. None if there is no such
    channel.
    """
    if available.timing != "instant":
        return None
    for kind in ("refl", "count") if counts else ("refl",):
        for band in VISIBLE:
            name = f"{kind}_{band}"
            if found := [name] * (name in available.channels) + statistics(available, name, "mean"):
                return found[0]
    return None


def statistics(available: AvailableInputs, channel: str, kind: str) -> list[str]:
    """A channel's window means or deviations, from the smallest window to the largest."""
    found = (_STATISTIC.fullmatch(name) for name in available.channels)
    own = [match for match in found if match and match.group(1, 2) == (band_of(channel), kind)]
    return [match[0] for match in sorted(own, key=lambda match: int(match[3]))]


def band_of(channel: str) -> str:
    """A channel's name without its window statistic: `refl_0_64` for `refl_0_64_mean5`."""
    match = _STATISTIC.fullmatch(channel)
    return match[1] if match else channel


def is_deviation(channel: str) -> bool:
    match = _STATISTIC.fullmatch(channel)
    return bool(match and match[2] == "std")


def satellite_angles(observations: Observations) -> tuple[np.ndarray, np.ndarray]:
    """The satellite's zenith and azimuth in degrees at each site."""
    sites = observations.sites
    if observations.satellite_longitude is None:
        return np.full(len(sites), _USUAL_VIEW), np.where(sites.latitude > 0, 180.0, 0.0)
    return sun.satellite_position(sites.latitude, sites.longitude, observations.satellite_longitude)


def cos_backscatter(observations: Observations, times: np.ndarray) -> np.ndarray:
    """Cosine of the angle between the sun and the satellite, shaped (times, sites).

    It is 1 when the sun is directly behind the satellite, which then sees no shadows.
    """
    sites = observations.sites
    view, view_azimuth = (np.radians(angle) for angle in satellite_angles(observations))
    # It is the cosine of the sun's zenith at the place whose vertical points as the view does.
    lat = np.radians(sites.latitude)
    north, east = np.sin(view) * np.cos(view_azimuth), np.sin(view) * np.sin(view_azimuth)
    latitude = np.arcsin(np.sin(lat) * np.cos(view) + np.cos(lat) * north)
    turn = np.arctan2(east, np.cos(lat) * np.cos(view) - np.sin(lat) * north)
    return sun.cos_zenith(times[:, None], np.degrees(latitude), sites.longitude + np.degrees(turn))


def image_channels(available: AvailableInputs) -> list[str]:
    """Every channel of an imager, with its window statistics."""
    return sorted(
        name for name in available.channels if name.startswith(("refl_", "count_", "bt_"))
    )


def comparable(observations: Observations, channel: str, main: Brightness | None) -> np.ndarray:
    """A channel's values, made comparable between times of day.

    Reflected sunlight is divided by the cosine of the solar zenith, and counts are scaled as `main`
    is. Thermal channels are unchanged.
    """
    if channel.startswith("refl_"):
        return Brightness(channel)(observations)
    if main and band_of(channel) == band_of(main.channel):
        return (replace(main, dark=0.0) if is_deviation(channel) else main)(observations, channel)
    return observations.channels[channel]
