"""Finding the time zone and interval label that best explain a series' offsets from the sun."""

from datetime import UTC, datetime, tzinfo
from functools import cache
from importlib import resources
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from solaratlas import geodesy
from solaratlas.intervals import SECONDS_A_DAY
from stations.options import Site, fixed_zone
from stations.quality.clock import Offsets, wrapped
from stations.reading.timestamps.intervals import BEFORE

_FIXED = (*range(-12 * 60, 14 * 60 + 1, 30), 5 * 60 + 45)  # minutes
_LABEL_ODDS = {"end": 0.5, "start": 0.35, "middle": 0.15, "instant": 0.15}
_NEAR_ZONES, _TRIED_ZONES = 4, 60
# The database has one city for each zone, which leaves much of a large country nearer to a
# neighbour's. That matters where zones are half an hour apart, as the labels of hourly means are.
_MORE_CITIES = {
    "Asia/Kolkata": (
        *((23, 72), (23, 70), (26, 72), (28, 74), (31, 75), (34, 76), (29, 77), (27, 81), (25, 85)),
        *((26, 92), (27, 95), (21, 79), (19, 73), (17, 79), (13, 77), (13, 80), (9, 77)),
    ),
    "Asia/Karachi": ((32, 73), (34, 72), (30, 71), (30, 67), (28, 69), (26, 64)),
    "Asia/Kabul": ((34, 63), (32, 65), (37, 67)),
    "Asia/Tehran": ((38, 46), (36, 59), (34, 47), (31, 49), (30, 53), (27, 56), (30, 60), (32, 55)),
    "Asia/Kathmandu": ((29, 82),),
    "Asia/Yangon": ((22, 96), (25, 97)),
    "Australia/Darwin": ((-24, 134), (-19, 134)),
    "Australia/Adelaide": ((-29, 135),),
}


class Explanation(NamedTuple):
    """A zone and a label, with how well they account for the measured offsets."""

    zone: tzinfo
    label: str
    rest: Offsets  # what it leaves unexplained
    timing_odds: float = 1.0  # the probability that its timing is right to within 15 minutes
    label_odds: float = 1.0  # the probability that its timing is exactly right
    rival: tuple[tzinfo, str] | None = None  # a likely zone and label with the same middles


def remainder(offsets: Offsets, zone: tzinfo, label: str, step: float) -> Offsets:
    """The offsets that are left after allowing for a zone and a label. `step` is in seconds."""
    return offsets.less(_minutes(zone, offsets.noon) + _label_minutes(label, step))


def in_utc(offsets: Offsets, zone: tzinfo, label: str, step: float) -> Offsets:
    """The offsets of the series after its conversion to UTC with this zone and label."""
    noon = offsets.noon - _minutes(zone, offsets.noon) * 60
    return remainder(offsets, zone, label, step)._replace(noon=noon)


def explain(
    offsets: Offsets, site: Site, step: float, labels: list[str], zone: tzinfo | None = None
) -> Explanation:
    """Find the most probable zone and label. If `zone` is given, only the label is chosen.

    Each pair's prior probability is multiplied by a Gaussian likelihood of the offset it leaves.
    """
    summer = None if zone else summer_time(offsets, site)
    if known := zone or summer:
        zones, odds = [known], [1.0]
        rest = offsets.less(_minutes(known, offsets.noon))
        centres = np.array([rest.centre])
    else:
        zones, odds = [fixed_zone(minutes) for minutes in _FIXED], _zone_odds(offsets, site)
        rest, centres = offsets, offsets.centre - np.array(_FIXED)
    misses = wrapped(centres[:, None] - [_label_minutes(label, step) for label in labels])
    scores = np.log(np.outer(odds, [_LABEL_ODDS[label] for label in labels]))
    scores -= (misses / rest.error) ** 2 / 2
    chances = np.exp(scores - scores.max())
    chances /= chances.sum()
    best = np.unravel_index(chances.argmax(), chances.shape)
    best_zone, label = zones[best[0]], labels[best[1]]
    ties = np.where(misses == misses[best], chances, 0)
    # Only between a mean and an instant does the choice change the intervals.
    ties[:, [(each == "instant") == (label == "instant") for each in labels]] = 0
    second = np.unravel_index(ties.argmax(), ties.shape)
    is_likely = ties[second] > 0.25 * chances[best]
    return Explanation(
        best_zone,
        label,
        remainder(offsets, best_zone, label, step),
        timing_odds=float(chances[np.abs(misses - misses[best]) <= 15].sum()),
        label_odds=float(chances[misses == misses[best]].sum()),
        rival=(zones[second[0]], labels[second[1]]) if is_likely else None,
    )


def summer_time(offsets: Offsets, site: Site) -> tzinfo | None:
    """A nearby zone whose changes to and from summer time match jumps in the offsets, or None."""
    best, least = None, 0.8 * offsets.spread
    if len(offsets.noon) < 4 or np.ptp(offsets.less(offsets.centre).minutes) < 45:
        return None
    for name in _nearest(site)[:_TRIED_ZONES]:
        minutes = _minutes(ZoneInfo(name), offsets.noon)
        is_summer = minutes > minutes.min()
        if min(is_summer.sum(), (~is_summer).sum()) < 2:
            continue
        rest = offsets.less(minutes)
        summer, winter = (
            Offsets(rest.noon[on], rest.minutes[on]) for on in (is_summer, ~is_summer)
        )
        fits = abs(wrapped(summer.centre - winter.centre)) < 20 and abs(rest.centre) < 45
        if fits and rest.spread < least:
            best, least = ZoneInfo(name), 0.9 * rest.spread
    return best


def _label_minutes(label: str, step: float) -> float:
    """The minutes by which a timestamp with this label follows the middle of its interval."""
    return (BEFORE[label] - 0.5) * step / 60


def _minutes(zone: tzinfo, seconds: np.ndarray) -> np.ndarray:
    """The zone's offset from UTC in minutes, at each local time."""
    days = (datetime.fromtimestamp(each, UTC).replace(tzinfo=None) for each in seconds)
    return np.array(
        [offset.total_seconds() / 60 if (offset := zone.utcoffset(day)) else 0 for day in days]
    )


def _zone_odds(offsets: Offsets, site: Site) -> list[float]:
    """The prior weight of each fixed offset. Most loggers keep UTC or local standard time."""
    year = offsets.noon[0] + np.arange(4) * 91 * SECONDS_A_DAY
    local = [_minutes(ZoneInfo(name), year) for name in _nearest(site)[:_NEAR_ZONES]]
    odds = {minutes: 1.0 if minutes % 60 == 0 else 0.1 for minutes in _FIXED}
    near = [site.utc_offset * 60, *np.concatenate(local)]
    odds |= {minutes: 3.0 if minutes % 60 == 0 else 1.0 for minutes in near}
    odds |= {0: 6.0, local[0].min(): 6.0}
    return [odds[minutes] for minutes in _FIXED]


def _nearest(site: Site) -> list[str]:
    """The names of the IANA zones, in order of their cities' distance from the site."""
    names, latitudes, longitudes = _cities()
    order = np.argsort(geodesy.distance(*site[:2], latitudes, longitudes))
    return list(dict.fromkeys(names[i] for i in order))


@cache
def _cities() -> tuple[list[str], np.ndarray, np.ndarray]:
    """Each zone of the IANA database, with the place of the city that it is named after."""
    text = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    rows = [line.split("\t") for line in text.splitlines() if not line.startswith("#")]
    places = [(row[1][:3], row[1][len(row[1]) // 2 :][:4]) for row in rows]  # whole degrees
    more = [(name, place) for name, cities in _MORE_CITIES.items() for place in cities]
    latitudes, longitudes = np.array([*places, *(place for _name, place in more)], dtype=float).T
    return [*(row[2] for row in rows), *(name for name, _place in more)], latitudes, longitudes
