"""From the names and units in a gridded file to those of `solaratlas.quantities`."""

import re

import numpy as np

from estimation.readers.core.base import Skipped
from solaratlas.i18n import gettext as _
from solaratlas.quantities import IRRADIANCE, by_standard_name, quantity_of, valid_range

_JOULES = {"j": 1.0, "kj": 1e3, "mj": 1e6, "wh": 3600.0, "kwh": 3.6e6, "ws": 1.0}
_PER_SECONDS = {"day": 86400.0, "d": 86400.0, "hour": 3600.0, "hr": 3600.0, "h": 3600.0}


def by_description(standard_name: str, long_name: str) -> str | None:
    """The channel that a variable's CF standard name or long name describes, or None."""
    words = long_name.lower()
    if re.search(r"clear|uncertaint|deviation|error|anomal|minimum|maximum", words):
        return None
    channel = by_standard_name(standard_name)
    if channel == "lst" and "night" in words:
        return "lst_night"
    described = {"global horizontal": "ghi", "direct normal": "dni", "diffuse horizontal": "dhi"}
    return channel or next((ours for key, ours in described.items() if key in words), None)


def converted(values: np.ndarray, channel: str, unit: str, seconds: float) -> np.ndarray:
    """Convert `values` in place to our unit, with NaN for those outside the valid range.

    `seconds` is the length of the period that they cover, and 0 for an instant.
    """
    is_irradiance = channel in IRRADIANCE
    is_deviation = "_std" in channel
    if not unit and is_irradiance:
        # A day's kWh/m² or MJ/m² would pass for W/m², so small unlabelled means are refused.
        unit = "" if seconds >= 86400 and 0 < np.fmax.reduce(values, None) < 45 else "W/m2"
    plain = re.sub(r"[\s.*^_()·]|per", "", unit.lower().replace("²", "2").replace("⁻", "-"))
    scale, shift = _conversion(channel, plain, seconds) or (None, 0.0)
    if scale is None:
        raise Skipped(
            "unusable",
            _(
                "The unit of {channel}, “{unit}”, is unknown or does not suit its timing. Give "
                "the unit and timing when you ingest it."
            ).format(channel=channel, unit=unit),
        )
    values *= np.float32(scale)
    values += np.float32(0 if is_deviation else shift)
    low, high = valid_range(channel)
    np.copyto(values, np.nan, where=(values < low) | (values > high))
    return np.maximum(values, 0, out=values) if is_irradiance else values


def _conversion(channel: str, unit: str, seconds: float) -> tuple[float, float] | None:
    """The factor and offset from a unit to ours, or None if the unit is not known."""
    if channel in IRRADIANCE:
        scale = _to_watts(unit, seconds)
        return (scale, 0.0) if scale else None
    quantity = quantity_of(channel)
    known = quantity.conversions.items() if quantity else ()
    return next((found for spelling, found in known if re.fullmatch(spelling, unit)), None)


def _to_watts(unit: str, seconds: float) -> float | None:
    unit = re.sub(r"squarem|msquared", "m2", re.sub(r"met(er|re)s?", "m", unit))
    unit = re.sub(r"watts?", "w", unit).replace("-hr", "h")
    found = re.fullmatch(r"([a-z]+?)/?(c?m)-?2(?:/?([a-z]+)(?:-1)?)?", unit)
    if not found:
        return None
    amount, length, period = found.groups()
    area = 1e4 if length == "cm" else 1.0
    if amount in ("w", "kw") and not period:
        return area * (1e3 if amount == "kw" else 1.0)
    duration = seconds if period in (None, "month") else _PER_SECONDS.get(period)
    return area * _JOULES[amount] / duration if amount in _JOULES and duration else None
