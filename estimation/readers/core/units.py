"""From the units in a gridded file to those of `solaratlas.quantities`."""

import re
from typing import NamedTuple

import numpy as np

from estimation.readers.core.base import Skipped
from solaratlas.i18n import gettext as _
from solaratlas.quantities import IRRADIANCE, quantity_of, valid_range

FLUXES = (*IRRADIANCE, "bhi")

_JOULES = {"j": 1.0, "kj": 1e3, "mj": 1e6, "wh": 3600.0, "kwh": 3.6e6, "ws": 1.0}
_PER_SECONDS = {
    **dict.fromkeys(("hour", "hr", "h"), 3600.0),
    **dict.fromkeys(("day", "d"), 86400.0),
    **dict.fromkeys(("year", "yr", "y", "a"), 365.25 * 86400),
}
# Components are converted as these channels are.
_LIKE = {"bhi": "ghi", "diffuse_fraction": "albedo"} | dict.fromkeys(
    ("u10", "v10", "u2", "v2", "wind_speed_2m"), "wind_speed"
)
_MODIS_COUNTS = "0.02 K"
_HIGHEST_MARK = -999  # this and anything lower marks a missing value, in any unit


class Converted(NamedTuple):
    values: np.ndarray  # (steps, rows, columns) in our unit
    unit: str  # the one that they were read in
    dropped: np.ndarray  # for each step, how many were impossible
    impossible_share: float  # of those that are neither 0 nor missing; NaN if there are none
    remark: str


def convert(values: np.ndarray, channel: str, unit: str, seconds: np.ndarray) -> Converted:
    """Convert steps of `values` in place to our unit, with NaN for those outside the valid range.

    `seconds` is the time over which each step's energy was summed, and 0 for an instant.
    """
    like = _LIKE.get(channel, channel)
    is_telling = (values != 0) & (values > _HIGHEST_MARK)
    unit, remark = _unit_by_values(values, is_telling, like, unit, seconds)
    if remark:  # a file that has lost its unit has often lost its mark for missing values too
        values[values == 0] = np.nan
    for length in np.unique(seconds):
        if not (conversion := _conversion(like, _plain(unit), float(length))):
            raise Skipped(
                "unusable",
                _(
                    "The unit of {channel}, “{unit}”, is unknown or does not suit its timing. Give "
                    "the unit and timing when you ingest it."
                ).format(channel=channel, unit=unit),
            )
        steps = (seconds == length)[:, None, None]
        np.multiply(values, np.float32(conversion[0]), out=values, where=steps)
        if conversion[1] and "_std" not in channel:
            np.add(values, np.float32(conversion[1]), out=values, where=steps)
    low, high = valid_range(like)
    if channel in ("u10", "v10", "u2", "v2"):
        low = -high
    is_impossible = (values < low) | (values > high)
    np.copyto(values, np.nan, where=is_impossible)
    if like in IRRADIANCE:
        np.maximum(values, 0, out=values)
    telling = np.count_nonzero(is_telling)
    share = np.count_nonzero(is_impossible & is_telling) / telling if telling else np.nan
    quantity = quantity_of(like)
    unit = unit or (quantity.unit if quantity else "")
    return Converted(values, unit, is_impossible.sum(axis=(1, 2)), share, remark)


def joules_in(unit: str) -> float | None:
    """The J/m² in a unit of energy, or None for any other unit, such as a flux or energy a day."""
    plain = _plain(unit)
    return _to_watts(plain, 1) if _to_watts(plain, 0) is None else None


def _unit_by_values(
    values: np.ndarray, is_telling: np.ndarray, channel: str, unit: str, seconds: np.ndarray
) -> tuple[str, str]:
    """The unit to read in where the values show it, and a remark if it is not the stated one."""
    if channel in IRRADIANCE and not unit:
        # A day's kWh/m² or MJ/m² would pass for W/m², so small unlabelled means are refused.
        is_small = seconds.min() >= 86400 and 0 < np.fmax.reduce(values, None) < 45
        return "" if is_small else "W/m2", ""
    if channel not in ("lst", "lst_night", "temp_air", "temp_dew") or not is_telling.any():
        return unit, ""
    usual, is_surface = np.median(values[is_telling]), channel.startswith("lst")
    if is_surface and _plain(unit) in ("", "k", "kelvin") and 7500 <= usual <= 20_000:
        return _MODIS_COUNTS, _("Its temperatures are taken for MODIS's raw counts of 0.02 K.")
    if is_surface and not unit and -90 < usual < 80:
        return "°C", _("It states no unit. Its temperatures are taken to be in °C.")
    return "K" if not unit and usual > 150 else unit, ""


def _plain(unit: str) -> str:
    return re.sub(r"[\s.*^_(){}·]|per", "", unit.lower().replace("²", "2").replace("⁻", "-"))


def _conversion(channel: str, unit: str, seconds: float) -> tuple[float, float] | None:
    """The factor and offset from a unit to ours, or None if the unit is not known."""
    if channel in IRRADIANCE:
        scale = _to_watts(unit, seconds)
        return (scale, 0.0) if scale else None
    if channel.startswith("lst") and unit == _plain(_MODIS_COUNTS):
        return 0.02, 0.0
    quantity = quantity_of(channel)
    known = quantity.conversions.items() if quantity else ()
    return next((found for spelling, found in known if re.fullmatch(spelling, unit)), None)


def _to_watts(unit: str, seconds: float) -> float | None:
    unit = re.sub(r"squarem|msquared", "m2", re.sub(r"met(er|re)s?", "m", unit))
    unit = re.sub(r"watts?", "w", unit).replace("-hr", "h").replace("joules", "j")
    found = re.fullmatch(r"([a-z]+?)/?(c?m)-?2(?:/?([a-z]+)(?:-1)?)?", unit)
    if not found:
        return None
    amount, length, period = found.groups()
    area = 1e4 if length == "cm" else 1.0
    if amount in ("w", "kw") and not period:
        return area * (1e3 if amount == "kw" else 1.0)
    duration = seconds if period in (None, "month") else _PER_SECONDS.get(period)
    return area * _JOULES[amount] / duration if amount in _JOULES and duration else None
