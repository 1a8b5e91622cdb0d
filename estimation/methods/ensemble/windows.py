"""What the scenes in and around an interval of about an hour say of it: `ensemble`'s inputs.

A cloud's shadow falls kilometres from where the satellite sees the cloud. The scenes before and
after, the window means and pixels darker than their background all hint at where.
"""

from collections.abc import Iterator

import numba
import numpy as np

from estimation import background, clear_sky, features
from estimation.background import Brightness
from estimation.integration import LONGEST_GAP
from estimation.methods.heliosat import clear_sky_index, cloud_index
from estimation.observations import Observations
from solaratlas import sun

LOWEST_SUN = 0.1  # cosine of the zenith

_DAY = 86400.0
_SHORTEST = 600.0  # seconds; an instant is given a window this long


def cloudiness(observations: Observations, main: str, brightness: Brightness | None) -> np.ndarray:
    """The cloud index, (T, S). Without a visible channel, how cold the scene is stands for it."""
    if brightness:
        index = cloud_index(brightness(observations), observations.channels[background.CHANNEL])
    else:
        index = (290 - observations.channels[main]) / 70
    return np.where(observations.cos_zenith > LOWEST_SUN, np.clip(index, -0.5, 1.5), np.nan)


def describe(
    observations: Observations,
    channels: list[str],
    brightness: Brightness | None,
    start: np.ndarray,
    end: np.ndarray,
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Named inputs, each (intervals, S): of the main channel and the sun, and of the others."""
    middle = start + (end - start) // 2
    centre = sun.unix_seconds(middle)
    half = np.maximum(sun.unix_seconds(end) - sun.unix_seconds(start), _SHORTEST) / 2
    first, last = centre - half, centre + half
    scans = np.broadcast_to(sun.unix_seconds(observations.time)[:, None], observations.shape)
    if observations.scan_offset is not None:
        scans = scans + np.nan_to_num(observations.scan_offset)
    scans = np.array(scans.T, order="C")

    def means(values: np.ndarray, *edges: np.ndarray) -> np.ndarray:
        """Over the window between each edge and the next, (windows, intervals, S)."""
        moments = np.array(edges or (first, last))
        found = np.empty((len(moments) - 1, len(centre), values.shape[1]), "float32")
        _window_means(scans, np.array(values.T, "float32", order="C"), moments, found)
        return found

    cloud = cloudiness(observations, channels[0], brightness)
    unseen = 0 * cloud
    edges = first - 5400, first - 1800, first, centre, last, last + 1800, last + 5400
    names = "long before", "just before", "first half", "second half", "just after", "long after"
    main = dict(zip(names, means(cloud, *edges), strict=True))
    level = (main["first half"] + main["second half"]) / 2
    change = _change(cloud, observations.time)
    around = first - 3600, last + 3600
    main |= {
        "cloud index": level,
        "clear-sky index": means(clear_sky_index(cloud))[0],
        "spread": np.sqrt(np.maximum(means(cloud**2)[0] - level**2, 0)),
        "change": np.sqrt(means(change)[0]),
        "change around": np.sqrt(means(change, *around)[0]),
        "shadow": means(np.maximum(-cloud, 0))[0],
        "shadow around": means(np.maximum(-cloud, 0), *around)[0],
        "clear share": means(np.exp(-((cloud / 0.05) ** 2)))[0],
        "thick share": means(np.clip((cloud - 0.3) / 0.3, 0, 1))[0],
    }
    if brightness:
        main["background"] = means(observations.channels[background.CHANNEL] + unseen)[0]
    main |= _geometry(observations, middle)
    others = {}
    for name, values in _others(observations, channels, brightness):
        is_there = means(np.isfinite(values) + unseen)[0] > 0.25
        others[name] = np.where(is_there, means(values + unseen)[0], np.nan)
    return main, others


def _others(
    observations: Observations, channels: list[str], brightness: Brightness | None
) -> Iterator[tuple[str, np.ndarray]]:
    """Each further channel, as a contrast with a kindred one where there is such."""
    values = {name: features.comparable(observations, name, brightness) for name in channels}
    for name in channels[1:]:
        band = features.band_of(name)
        if features.is_deviation(name):
            yield name, values[name]
        elif band != name and band in values:
            yield f"{name} − pixel", values[name] - values[band]
            yield f"{name} texture", np.sqrt(np.abs(values[name] - values[band]))
        elif name.startswith("refl_") and brightness:
            main = values[channels[0]]
            yield f"{name} colour", (values[name] - main) / (np.abs(values[name] + main) + 0.05)
        elif name.startswith("bt_") and name != "bt_10_8" and "bt_10_8" in values:
            yield f"{name} − bt_10_8", values[name] - values["bt_10_8"]
        else:
            yield name, values[name]


def _geometry(observations: Observations, times: np.ndarray) -> dict[str, np.ndarray]:
    sites = observations.sites
    season = 2 * np.pi * clear_sky.year_fraction(times)[:, None] + np.zeros(len(sites))
    return {
        "sun height": sun.cos_zenith(times[:, None], sites.latitude, sites.longitude),
        "solar time": sun.solar_time(times[:, None], sites.longitude),
        "sun to satellite": features.cos_backscatter(observations, times),
        "season (cosine)": np.cos(season),
        "season (sine)": np.sin(season),
    }


def _change(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The mean size of the steps to the scenes before and after, or 0 for a lone scene."""
    is_near = np.diff(sun.unix_seconds(times))[:, None] <= LONGEST_GAP
    steps = np.where(is_near, np.abs(np.diff(values, axis=0)), np.nan)
    steps = np.pad(steps, ((1, 1), (0, 0)), constant_values=np.nan)
    count = np.isfinite(steps[1:]).astype("float32") + np.isfinite(steps[:-1])
    steps = np.nan_to_num(steps)
    return (steps[1:] + steps[:-1]) / np.maximum(count, 1) + 0 * values


@numba.njit(cache=True, nogil=True)
def _window_means(
    scans: np.ndarray, values: np.ndarray, edges: np.ndarray, found: np.ndarray
) -> None:
    """Time means of each site's series between consecutive edges."""
    room = 3 * scans.shape[1] + 2
    times, heights, areas = np.empty(room), np.empty(room), np.zeros(room)
    for site in range(len(scans)):
        last = _trace(scans[site], values[site], times, heights)
        if not last:
            found[:, :, site] = np.nan
            continue
        for knot in range(last):
            rise = (heights[knot] + heights[knot + 1]) / 2 * (times[knot + 1] - times[knot])
            areas[knot + 1] = areas[knot] + rise
        knot, previous = 0, 0.0
        for interval in range(edges.shape[1]):
            for edge in range(len(edges)):
                now = edges[edge, interval]
                while knot < last - 1 and times[knot + 1] <= now:
                    knot += 1
                while knot > 0 and times[knot] > now:
                    knot -= 1
                past, width = now - times[knot], times[knot + 1] - times[knot]
                slope = (heights[knot + 1] - heights[knot]) / width
                area = areas[knot] + past * (heights[knot] + slope * past / 2)
                if edge:
                    length = now - edges[edge - 1, interval]
                    found[edge - 1, interval, site] = (area - previous) / length
                previous = area


@numba.njit(cache=True, nogil=True)
def _trace(scans: np.ndarray, values: np.ndarray, times: np.ndarray, heights: np.ndarray) -> int:
    """Write the corners of a line through the valid values, held level across long gaps and at
    both ends. Returns the number of the last corner, or 0 if no value is valid."""
    count = 1
    for scene in range(len(scans)):
        now, value = scans[scene], values[scene]
        if np.isnan(value):
            continue
        if count == 1:
            times[0], heights[0] = now - _DAY, value
        elif now - times[count - 1] > LONGEST_GAP:
            times[count : count + 2] = (now + times[count - 1]) / 2
            heights[count], heights[count + 1] = heights[count - 1], value
            count += 2
        times[count], heights[count] = now, value
        count += 1
    times[count], heights[count] = times[count - 1] + _DAY, heights[count - 1]
    return count if count > 1 else 0
