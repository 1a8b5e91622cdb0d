"""Converting air temperature, humidity and wind speed to °C, % and m/s."""

import re

import numpy as np

from solaratlas.i18n import gettext_noop
from solaratlas.quantities import QUANTITIES
from stations.normalize import folded, shown
from stations.quality import clear_sky
from stations.reading.context import ParseContext
from stations.tables.table import Table

_METRES_A_SECOND = {r"km ?/? ?h|kph": 1 / 3.6, r"mph": 0.44704, r"\b(?:knots?|kts?|kn)\b": 0.514444}
_CELSIUS = r"\b(?:deg|o)?c\b|celsius|centigr"
_FAHRENHEIT = r"\b(?:deg|o|te?mp|airt)?f\b|fahrenheit"
_GAP_FILLED = r"^(?:ta|tair)(?:[ _]\d+)*[ _](?:pi[ _])?f(?![a-z])"  # as flux towers mark it
_HOTTEST_DAY, _HOTTEST_NIGHT = 56, 39  # °C
_SEASONAL_LAG = np.timedelta64(30, "D")
_DAYS_COMPARED = 400


def converted(
    variable: str,
    values: np.ndarray,
    start: np.ndarray,
    table: Table,
    position: int,
    context: ParseContext,
) -> np.ndarray:
    """A weather column in its standard unit, with NaN outside its valid range.

    `start` is each row's time in UTC.
    """
    name = re.sub(_GAP_FILLED, "", folded(table.names[position]))
    title = f"{name} {folded(table.details[position])}".replace("_", " ")
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[:: len(rows) // 20_000 + 1]
    if not len(rows):
        return values
    if variable == "temp_air":
        column = shown(table.title(position))
        values = _celsius(values, values[rows], start[rows], title, column, context)
    elif variable == "wind_speed":
        values = values * next(
            (x for unit, x in _METRES_A_SECOND.items() if re.search(unit, title)), 1
        )
    elif 0 < np.median(values[rows]) <= 1 and "%" not in title:
        values = values * 100
    low, high = QUANTITIES[variable].valid_range
    values[(values < low) | (values > high)] = np.nan
    return values


def _celsius(
    values: np.ndarray,
    sample: np.ndarray,
    times: np.ndarray,
    title: str,
    column: str,
    context: ParseContext,
) -> np.ndarray:
    """Temperatures in °C, by the unit in their title or else by how hot air can be."""
    if 180 < np.median(sample) < 340:
        return values - 273.15
    if re.search(_FAHRENHEIT, title):
        return (values - 32) / 1.8
    if re.search(_CELSIUS, title):
        return values
    low, high = np.quantile(sample, (0.1, 0.9))
    is_whole_day = np.ptp(times) >= np.timedelta64(20, "h")
    if high < 135 and (high > _HOTTEST_DAY or (low > _HOTTEST_NIGHT and is_whole_day)):
        text = gettext_noop("“{name}” has no unit and is too hot for °C, so it is read as °F.")
        context.note(text, name=column)
        return (values - 32) / 1.8
    if np.median(sample) >= 135 or _is_too_warm(sample, times, context):
        text = gettext_noop(
            "“{name}” is left out: it has no unit, and is too warm for °C at this place and "
            "season. Add its unit to its name, such as (°F)."
        )
        context.note(text, name=column)
        return np.full(len(values), np.nan)
    return values


def _is_too_warm(sample: np.ndarray, times: np.ndarray, context: ParseContext) -> bool:
    """Whether most values exceed a generous bound on the season's mean temperature in °C.

    The bound grows with the extraterrestrial irradiance of a month before: it is 18 °C after a
    polar night, about 30 °C in January at 40° N, and over 45 °C in any summer.
    """
    if not context.site or np.median(sample) < 18:
        return False
    every = len(sample) // _DAYS_COMPARED + 1
    days = (times[::every].astype("M8[D]") - _SEASONAL_LAG).astype("M8[s]")
    sky = clear_sky.over(days, days + np.timedelta64(1, "D"), context.site)
    return bool(np.mean(sample[::every] > 18 + sky.ghi_extra / 13) > 0.5)
