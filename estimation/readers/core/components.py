"""Channels that follow from other variables: direct and diffuse light, and the wind's speed."""

import numpy as np

from solaratlas import sun
from solaratlas.intervals import HOUR, SHORTEST_DAY, midpoint

Place = tuple[np.ndarray, np.ndarray]  # latitudes and longitudes

# Over a longer time the beam cannot be shared out between high and low sun.
_LONGEST_FOR_DNI = 3 * HOUR
_LOWEST_COS_ZENITH = 0.02  # keeps rounding errors at sunrise from becoming a strong beam
_FROM_2_TO_10_METRES = np.log(67.8 * 10 - 5.42) / 4.87  # Allen et al. (1998), FAO 56, equation 47


def from_beam(
    values: dict[str, np.ndarray],
    start: np.datetime64,
    end: np.datetime64,
    place: Place,
    delay: np.ndarray | None = None,
) -> dict[str, tuple[str, np.ndarray]]:
    """DHI and DNI in W/m², each with the name of the component that it comes from.

    That is the horizontal beam `bhi` or the `diffuse_fraction`. GHI = DNI cos θ + DHI, where cos θ
    is the period's mean, or the value `delay` seconds after an instant.
    """
    ghi, found = values.get("ghi"), {}
    if "bhi" in values:
        source, beam = "bhi", values["bhi"]
    elif "diffuse_fraction" in values and ghi is not None:
        source = "diffuse_fraction"
        beam = np.where(ghi == 0, 0, ghi * (1 - values[source]))
    else:
        return {}
    if ghi is not None:
        beam = np.minimum(beam, ghi)
        found["dhi"] = source, ghi - beam
    if end - start <= _LONGEST_FOR_DNI:
        normal = sun.SOLAR_CONSTANT * sun.eccentricity(midpoint(start, end))
        if start == end:
            cosine = sun.cos_zenith(start, *place, delay)
        else:
            cosine = sun.mean_extraterrestrial(start, end, *place) / normal
        dni = np.minimum(beam / np.maximum(cosine, _LOWEST_COS_ZENITH), normal) * (cosine > 0)
        found["dni"] = source, dni.astype("float32")
    return found


def from_wind(
    values: dict[str, np.ndarray], start: np.datetime64, end: np.datetime64
) -> dict[str, tuple[str, np.ndarray]]:
    """The wind's speed at 10 m in m/s, with the name of the component that it comes from."""
    # Winds from opposite sides cancel in a day's mean of each component.
    if end - start < SHORTEST_DAY:
        for u, v, factor in (("u10", "v10", 1.0), ("u2", "v2", _FROM_2_TO_10_METRES)):
            if u in values and v in values:
                return {"wind_speed": (u, np.hypot(values[u], values[v]) * np.float32(factor))}
    if (low := values.get("wind_speed_2m")) is not None:
        return {"wind_speed": ("wind_speed_2m", low * np.float32(_FROM_2_TO_10_METRES))}
    return {}


def daylight_share(start: np.datetime64, end: np.datetime64, latitude: np.ndarray) -> np.ndarray:
    """The share of a day, or of the days of a month, for which the sun's centre is up."""
    days = np.arange(start + 12 * HOUR, max(end, start + 13 * HOUR), 24 * HOUR)
    total = np.zeros(latitude.shape)
    for declination in sun.ephemeris(sun.unix_seconds(days)).declination:
        total += np.arccos(np.clip(-np.tan(np.radians(latitude)) * np.tan(declination), -1, 1))
    return (total / np.pi / len(days)).astype("float32")
