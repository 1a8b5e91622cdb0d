"""The one table of physical quantities: name, unit, range, CF standard name and aliases.

Names and units follow pvlib. The readers, the study folders, the layers and the exports all look
here, so what one of them writes the others can read. A new input is a new row.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from solaratlas.i18n import gettext_noop

IRRADIANCE = ("ghi", "dni", "dhi")

Conversions = Mapping[str, tuple[float, float]]


class Kind(StrEnum):
    """What sort of data a quantity is. The channels of one source are all of one kind."""

    IMAGES = "images"  # an imager's channels
    PRODUCT = "product"  # ready irradiance
    SURFACE = "surface"  # the state of the land surface
    WEATHER = "weather"  # the state of the air


@dataclass(frozen=True)
class Quantity:
    """One row of the table.

    Attributes
    ----------
    name, title, unit : str
        Our name for it, its name for readers (untranslated), and the unit that it is kept in.
    valid_range : tuple of float
        In `unit`. A value outside it is a mark for missing data.
    standard_names : tuple of str
        CF standard names. The first is written, and any is recognised.
    aliases : str
        A regular expression for its variable's name in gridded files, in lower case.
    conversions : mapping
        From a regular expression for another unit to the factor and offset that give `unit`.
        Units are matched in lower case, without spaces, dots, stars or carets.
    channels : str
        For a family such as the reflectances, a regular expression for its channels' names.
    """

    name: str
    title: str
    unit: str
    kind: Kind
    valid_range: tuple[float, float] = (-math.inf, math.inf)
    standard_names: tuple[str, ...] = ()
    aliases: str = ""
    conversions: Conversions = field(default_factory=dict)
    channels: str = ""


_STATISTIC = r"(_(mean|std)\d+)?"
_KELVIN = r"(°|deg(rees?)?)?(k|kelvins?)"
_CELSIUS = r"(°|deg(rees?)?)?(c|celsius)"
_TO_KELVIN: Conversions = {f"|{_KELVIN}": (1, 0), _CELSIUS: (1, 273.15)}
_TO_CELSIUS: Conversions = {f"|{_CELSIUS}": (1, 0), _KELVIN: (1, -273.15)}
_TO_FRACTION: Conversions = {"%|cent": (0.01, 0), ".*": (1, 0)}  # "per" is not matched
_AS_IT_IS: Conversions = {".*": (1, 0)}
_IRRADIANCE_RANGE = (-20, 1800)

_TABLE = (
    Quantity(
        "ghi",
        gettext_noop("Global horizontal (GHI)"),
        "W/m²",
        Kind.PRODUCT,
        _IRRADIANCE_RANGE,
        standard_names=(
            "surface_downwelling_shortwave_flux_in_air",
            "surface_downwelling_shortwave_flux",
            "integral_wrt_time_of_surface_downwelling_shortwave_flux_in_air",
        ),
        aliases=(
            r"ghi|sis|ssi|dsr|rsds|swgdn|swdown|dssf(_tot)?|allsky_sfc_sw_dwn"
            r"|ssrd|msdwswrf|avg_sdswrf|surface_solar_radiation_downwards"  # ECMWF
            r"|((adj|ini)_)?(sfc_(comp_)?sw.down_all|atmos_sw_down_all_surface)_[a-z0-9]+"  # CERES
        ),
    ),
    Quantity(
        "dni",
        gettext_noop("Direct normal (DNI)"),
        "W/m²",
        Kind.PRODUCT,
        _IRRADIANCE_RANGE,
        standard_names=("surface_direct_along_beam_shortwave_flux_in_air",),
        aliases=r"dni|sisdni|bni|allsky_sfc_sw_dni",
    ),
    Quantity(
        "dhi",
        gettext_noop("Diffuse horizontal (DHI)"),
        "W/m²",
        Kind.PRODUCT,
        _IRRADIANCE_RANGE,
        standard_names=("surface_diffuse_downwelling_shortwave_flux_in_air",),
        aliases=r"dhi|dif|sisdif|rsdsdiff|allsky_sfc_sw_diff",
    ),
    Quantity(
        "lst_night",
        "Land surface temperature at night",
        "K",
        Kind.SURFACE,
        (150, 400),
        aliases=r"lst_?night\w*",
        conversions=_TO_KELVIN,
    ),
    Quantity(
        "lst",
        "Land surface temperature by day",
        "K",
        Kind.SURFACE,
        (150, 400),
        standard_names=("surface_temperature",),
        aliases=r"lst|lst_?day\w*",
        conversions=_TO_KELVIN,
    ),
    Quantity(
        "vpd",
        "Vapour pressure deficit",
        "kPa",
        Kind.SURFACE,
        (-0.5, 30),
        standard_names=("water_vapor_saturation_deficit_in_air",),
        aliases="vpd",
        conversions={"|kpa": (1, 0), "hpa|mb(ar)?": (0.1, 0), "pa": (1e-3, 0)},
    ),
    Quantity(
        "temp_air",
        "Air temperature",
        "°C",
        Kind.WEATHER,
        (-90, 65),
        standard_names=("air_temperature",),
        aliases="temp_air|t2m|2t|t2mmean|tas|tair|2m_temperature",
        conversions=_TO_CELSIUS,
    ),
    Quantity(
        "temp_dew",
        "Dew-point temperature",
        "°C",
        Kind.WEATHER,
        (-100, 45),
        standard_names=("dew_point_temperature",),
        aliases="temp_dew|d2m|2d|t2mdew|tdps|2m_dewpoint_temperature",
        conversions=_TO_CELSIUS,
    ),
    Quantity(
        "relative_humidity",
        "Relative humidity",
        "%",
        Kind.WEATHER,
        (0, 105),
        aliases="relative_humidity|rh2m|hurs",
        conversions={"|%|cent": (1, 0), "1": (100, 0)},
    ),
    Quantity(
        "wind_speed",
        "Wind speed",  # at 10 m
        "m/s",
        Kind.WEATHER,
        (0, 100),
        standard_names=("wind_speed",),
        aliases="wind_speed|si10|10si|ws10m?|sfcwind",
        conversions={"|m/s(ec)?|ms-1": (1, 0), "km/h|kmh-1": (1 / 3.6, 0)},
    ),
    Quantity(
        "pressure",
        "Surface pressure",
        "Pa",
        Kind.WEATHER,
        (30_000, 110_000),
        standard_names=("surface_air_pressure",),
        aliases="pressure|sp|ps|psurf|surface_pressure",
        conversions={"|pa": (1, 0), "hpa|mb(ar)?": (100, 0), "kpa": (1000, 0)},
    ),
    Quantity(
        "precipitable_water",
        "Precipitable water",
        "cm",
        Kind.WEATHER,
        (0, 12),
        standard_names=(
            "lwe_thickness_of_atmosphere_mass_content_of_water_vapor",
            "atmosphere_mass_content_of_water_vapor",
        ),
        aliases="precipitable_water|tcwv|tqv|prw|pwat|pw|total_column_water_vapour",
        conversions={"|cm": (1, 0), "mm|kg/?m-?2": (0.1, 0)},
    ),
    Quantity(
        "aod550",
        "Aerosol optical depth at 550 nm",
        "1",
        Kind.WEATHER,
        (0, 15),
        aliases="aod_?550|aod_55|totexttau|od550aer",
        conversions=_AS_IT_IS,
    ),
    Quantity(
        "albedo",
        "Albedo",
        "1",
        Kind.WEATHER,
        (0, 1),
        standard_names=("surface_albedo",),
        aliases="albedo|fal|allsky_srf_alb|forecast_albedo",
        conversions=_TO_FRACTION,
    ),
    Quantity(
        "snow_cover",
        "Snow cover",
        "1",
        Kind.WEATHER,
        (-0.001, 1.001),  # packing rounds 0 and 100 % to either side
        standard_names=("surface_snow_area_fraction",),
        aliases="snow_cover|snowc|frsno|snc",
        conversions=_TO_FRACTION,
    ),
    Quantity(
        "snow_depth",
        "Snow depth",  # not ECMWF's `sd`, which is the depth of its water
        "cm",
        Kind.WEATHER,
        (-0.1, 5000),
        standard_names=("surface_snow_thickness",),
        aliases="snow_depth|sde|snodp|snd",
        conversions={"|cm": (1, 0), "m": (100, 0), "mm": (0.1, 0)},
    ),
    Quantity(
        "refl",
        "Reflectance",
        "1",
        Kind.IMAGES,
        (-0.1, 2),
        conversions=_TO_FRACTION,
        channels=rf"refl_\d+_\d+{_STATISTIC}",
    ),
    Quantity(
        "bt",
        "Brightness temperature",
        "K",
        Kind.IMAGES,
        (100, 450),
        conversions=_TO_KELVIN,
        channels=rf"bt_\d+_\d+{_STATISTIC}",
    ),
    Quantity(
        "count",
        "Uncalibrated counts",
        "1",
        Kind.IMAGES,
        (0, 65534),
        conversions=_AS_IT_IS,
        channels=r"count_\w{1,30}",
    ),
    Quantity(
        "cloud_mask",
        "Cloudy share",
        "1",
        Kind.IMAGES,
        aliases="cloud_mask",
        conversions=_TO_FRACTION,
    ),
    Quantity(
        "cirrus", "Share of cirrus", "1", Kind.IMAGES, aliases="cirrus", conversions=_TO_FRACTION
    ),
    Quantity(
        "satellite_zenith",
        "Satellite zenith angle",
        "°",
        Kind.IMAGES,
        aliases="satellite_zenith",
        conversions=_AS_IT_IS,
    ),
)
QUANTITIES = {quantity.name: quantity for quantity in _TABLE}


def quantity_of(channel: str) -> Quantity | None:
    """The row for one of our channels, such as `lst`, `refl_0_64_mean5` or `ghi_sarah`.

    `ghi_NAME`, `dni_NAME` and `dhi_NAME` are the irradiance of one product among several.
    """
    return QUANTITIES.get(channel) or QUANTITIES.get(channel.partition("_")[0])


def valid_range(channel: str) -> tuple[float, float]:
    """The lowest and highest valid value of a channel. A standard deviation's lowest is 0."""
    quantity = quantity_of(channel)
    low, high = quantity.valid_range if quantity else (-math.inf, math.inf)
    return 0 if "_std" in channel else low, high


def by_alias(name: str) -> str | None:
    """Our channel for the name of a variable in a gridded file, or None if it is not known."""
    lowered = name.lower()
    for quantity in QUANTITIES.values():
        if quantity.channels and re.fullmatch(quantity.channels, lowered, re.ASCII):
            return lowered
        if quantity.aliases and re.fullmatch(quantity.aliases, lowered):
            return quantity.name
    return None


def by_standard_name(standard_name: str) -> str | None:
    """Our channel for a CF standard name, or None if it is not known."""
    known = (one.name for one in QUANTITIES.values() if standard_name in one.standard_names)
    return next(known, None)


def kind_of(channel: str) -> Kind:
    """What sort of data a channel is. One that has no row is taken for an imager's."""
    quantity = quantity_of(channel)
    return quantity.kind if quantity else Kind.IMAGES
