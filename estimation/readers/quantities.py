"""Our name and unit for what a gridded file holds."""

import re

import numpy as np

from estimation.imagery.image import IMAGES, PRODUCT, SURFACE
from estimation.readers.base import Skipped
from solaratlas.i18n import gettext as _

_NAMES = {
    "ghi": r"ghi|sis|ssi|dsr|rsds|ssrd|swgdn|swdown|dssf(_tot)?|allsky_sfc_sw_dwn",
    "dni": r"dni|sisdni|bni",
    "dhi": r"dhi|dif|sisdif|rsdsdiff",
    "lst_night": r"lst_?night\w*",
    "lst": r"lst|lst_?day\w*",
    "vpd": r"vpd",
}
_STANDARD_NAMES = {
    "surface_downwelling_shortwave_flux_in_air": "ghi",
    "surface_downwelling_shortwave_flux": "ghi",
    "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air": "ghi",
    "surface_diffuse_downwelling_shortwave_flux_in_air": "dhi",
    "surface_temperature": "lst",
    "water_vapor_saturation_deficit_in_air": "vpd",
}
_IMAGE_CHANNEL = re.compile(
    r"((refl|bt)_\d+_\d+(_(mean|std)\d+)?|count_\w{1,30}|cloud_mask|cirrus|satellite_zenith)",
    re.ASCII,
)
_JOULES = {"j": 1.0, "kj": 1e3, "mj": 1e6, "wh": 3600.0, "kwh": 3.6e6, "ws": 1.0}
_PER_SECONDS = {"day": 86400.0, "d": 86400.0, "hour": 3600.0, "hr": 3600.0, "h": 3600.0}
_KILOPASCALS = {"": 1.0, "kpa": 1.0, "hpa": 0.1, "mbar": 0.1, "mb": 0.1, "pa": 1e-3}
# Values beyond these are undeclared marks for missing data.
_POSSIBLE = {"refl": (-0.1, 2.0), "bt": (100, 450), "lst": (150, 400), "vpd": (0, 30)}
_POSSIBLE_IRRADIANCE = (-20, 1800)


def by_name(name: str) -> str | None:
    lowered = name.lower()
    if _IMAGE_CHANNEL.fullmatch(lowered):
        return lowered
    return next((ours for ours, names in _NAMES.items() if re.fullmatch(names, lowered)), None)


def by_description(standard_name: str, long_name: str) -> str | None:
    words = long_name.lower()
    if re.search(r"clear|uncertaint|deviation|error|anomal|minimum|maximum", words):
        return None
    channel = _STANDARD_NAMES.get(standard_name)
    if channel == "lst" and "night" in words:
        return "lst_night"
    described = {"global horizontal": "ghi", "direct normal": "dni", "diffuse horizontal": "dhi"}
    return channel or next((ours for key, ours in described.items() if key in words), None)


def kind_of(channel: str) -> str:
    if channel in ("ghi", "dni", "dhi"):
        return PRODUCT
    return SURFACE if channel in ("lst", "lst_night", "vpd") else IMAGES


def converted(values: np.ndarray, channel: str, unit: str, seconds: float) -> np.ndarray:
    """The same array, now in our unit and NaN where impossible. `seconds` is 0 for an instant."""
    family = channel.partition("_")[0]
    is_deviation = "_std" in channel
    if not unit and kind_of(channel) == PRODUCT:
        # A day's kWh/m² or MJ/m² would pass for W/m², so small unlabelled means are refused.
        unit = "" if seconds >= 86400 and 0 < np.fmax.reduce(values, None) < 45 else "W/m2"
    plain = re.sub(r"[\s.*^_()·]|per", "", unit.lower().replace("²", "2").replace("⁻", "-"))
    scale, shift = _conversion(family, plain, seconds) or (None, 0.0)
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
    is_irradiance = kind_of(channel) == PRODUCT
    low, high = _POSSIBLE_IRRADIANCE if is_irradiance else _POSSIBLE.get(family, (-np.inf, np.inf))
    np.copyto(values, np.nan, where=(values < (0 if is_deviation else low)) | (values > high))
    return np.maximum(values, 0, out=values) if is_irradiance else values


def _conversion(family: str, unit: str, seconds: float) -> tuple[float, float] | None:
    if family in ("ghi", "dni", "dhi"):
        scale = _to_watts(unit, seconds)
        return (scale, 0.0) if scale else None
    if family in ("lst", "bt"):
        if re.fullmatch(r"(°|deg(rees?)?)?(c|celsius)", unit):
            return 1.0, 273.15
        return (1.0, 0.0) if re.fullmatch(r"((°|deg(rees?)?)?(k|kelvins?))?", unit) else None
    if family == "vpd":
        return (_KILOPASCALS[unit], 0.0) if unit in _KILOPASCALS else None
    return (0.01 if unit in ("%", "cent") and family != "count" else 1.0), 0.0  # per-cent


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
