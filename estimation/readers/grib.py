"""GRIB, editions 1 and 2, through GDAL: ERA5 and ERA5-Land above all."""

import mmap
import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio

from estimation.imagery.image import Image
from estimation.imagery.pixels import Window
from estimation.readers import ecmwf, products
from estimation.readers.core import periods, rasters, variables
from estimation.readers.core.base import Request, Skipped, damaged
from estimation.readers.core.fields import FieldStack, FileField, images_of, unit_for
from estimation.readers.core.periods import Steps
from solaratlas.i18n import gettext as _
from solaratlas.intervals import DAY
from solaratlas.quantities import Kind

SIGNATURES = (b"GRIB",)

_ECMWF = 98
# ECMWF's names and units by table and number in edition 1, where GDAL lacks or mislabels some.
_PARAMETERS = {
    (128, 134): ("sp", "Pa"),
    (128, 137): ("tcwv", "kg m-2"),
    (128, 165): ("u10", "m s-1"),
    (128, 166): ("v10", "m s-1"),
    (128, 167): ("t2m", "K"),
    (128, 168): ("d2m", "K"),
    (128, 169): ("ssrd", "J m-2"),
    (128, 207): ("si10", "m s-1"),
    (128, 243): ("fal", "1"),
    (210, 207): ("aod550", "1"),
    (228, 21): ("fdir", "J m-2"),
    (235, 35): ("msdwswrf", "W m-2"),
    (235, 58): ("msdrswrf", "W m-2"),
}
# The same by GDAL's element and level, for other messages.
_ELEMENTS = {
    ("TMP", "2-HTGL"): "t2m",
    ("DPT", "2-HTGL"): "d2m",
    ("UGRD", "10-HTGL"): "u10",
    ("VGRD", "10-HTGL"): "v10",
    ("WIND", "10-HTGL"): "si10",
    ("PRES", "0-SFC"): "sp",
    ("ALBDO", "0-SFC"): "albedo",
    ("SNOD", "0-SFC"): "sde",
}
_MISSING = 9999  # GDAL's value where a bitmap has none, which it does not always declare


class _GribHeader(NamedTuple):
    """What GDAL does not report of a message. Only the first is known for edition 2."""

    centre: int
    parameter: tuple[int, int] = (0, 0)
    is_averaged: bool = False  # over many analyses or forecasts, as monthly means are
    shape: bytes = b""


class _GribMessage(NamedTuple):
    band: int
    name: str
    unit: str
    start: np.datetime64  # earlier than `end` only where edition 2 states a period
    end: np.datetime64
    lead: np.timedelta64  # from the forecast's start to `end`
    header: _GribHeader


def read(paths: list[Path], request: Request) -> Iterator[Image]:
    headers = list(_headers(paths[0]))
    if len({header.shape for header in headers} - {b""}) > 1:  # GDAL would put all on the first
        raise Skipped(
            "unusable", _("It mixes several grids. Order it as netCDF, or without waves.")
        )
    # No side file, and temperatures in kelvin: GDAL converts only some, and labels all as Celsius.
    settings = rasterio.Env(
        GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO", GRIB_NORMALIZE_UNITS="NO"
    )
    with (
        settings,
        warnings.catch_warnings(action="ignore"),
        rasterio.open(paths[0].resolve(), driver="GRIB", USE_IDX="NO") as raster,
    ):
        if len(headers) != raster.count:  # some messages of edition 2 hold several fields
            headers = [_GribHeader(headers[0].centre)] * raster.count
        messages: dict[str, list[_GribMessage]] = {}
        for band, header in enumerate(headers, 1):
            message = _message(band, raster.tags(band), header)
            messages.setdefault(message.name, []).append(message)
        described = list(map(variables.Described, messages))
        chosen = variables.choose(described, request.variable, {"dswrf": "ghi"})
        # Other centres' parameters have been given ECMWF's names, which must not credit it.
        names = messages if headers[0].centre == _ECMWF else ()
        description = products.description(paths[0].name, {}, names)

        def stack_of(kind: Kind) -> FieldStack:
            found = {channel: messages[name] for channel, name in chosen[kind].items()}
            return _stack(raster, found, paths[0].name, description, request)

        yield from images_of(list(chosen), stack_of, request)


def _headers(path: Path) -> Iterator[_GribHeader]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        at = 0
        while (at := data.find(b"GRIB", at)) >= 0:
            head = data[at : at + 40]
            is_first_edition = head[7:8] == b"\1"
            length = int.from_bytes(head[4:7] if is_first_edition else head[8:16])
            if length < len(head) or data[at + length - 4 : at + length] != b"7777":
                raise damaged(_("it is shorter than its header says"))
            if is_first_edition:
                grid = at + 8 + int.from_bytes(head[8:11])
                shape = data[grid + 6 : grid + 10] if head[15] & 0x80 else b""
                yield _GribHeader(head[12], (head[11], head[16]), head[28] >= 113, shape)
            else:
                yield _GribHeader(int.from_bytes(head[21:23]))
            at += length


def _message(band: int, tags: dict[str, str], header: _GribHeader) -> _GribMessage:
    reference, end = (
        np.datetime64(int(tags[key].split()[0]), "s")
        for key in ("GRIB_REF_TIME", "GRIB_VALID_TIME")
    )
    element, level = tags.get("GRIB_ELEMENT", ""), tags.get("GRIB_SHORT_NAME", "")
    name = _ELEMENTS.get((element, level), element.lower())
    if element == "DSWRF" and level != "0-SFC":  # such as the top of the atmosphere
        name = f"{name}_{level}"
    unit, start = re.sub(r"^C$", "K", tags.get("GRIB_UNIT", "").strip("[]")), end
    if header.centre == _ECMWF:
        name, unit = _PARAMETERS.get(header.parameter, (name, unit))
    if header.is_averaged:
        end = start = reference
    if tags.get("GRIB_PDS_PDTN") == "8":  # a mean or sum over a period
        start = reference + np.timedelta64(int(tags["GRIB_FORECAST_SECONDS"].split()[0]), "s")
        is_sum = tags.get("GRIB_PDS_TEMPLATE_ASSEMBLED_VALUES", "").split()[23:24] == ["1"]
        unit = unit.replace("W", "J") if is_sum else unit
    return _GribMessage(band, name, unit, start, end, end - reference, header)


def _stack(
    raster: Any, found: dict[str, list[_GribMessage]], name: str, description: str, request: Request
) -> FieldStack:
    kind, first = variables.kind_of(next(iter(found))), next(iter(found.values()))[0]
    whole = rasters.pixels_of(raster)
    window = request.window(whole)
    pixels = whole.cut(window)
    every = [message for messages in found.values() for message in messages]
    times = sorted({(message.start, message.end) for message in every})
    start, end = np.array(times, "datetime64[s]").T
    fields = {}
    for channel, messages in found.items():
        bands = {(message.start, message.end): message.band for message in reversed(messages)}
        reader = partial(_values, raster, window, pixels.shape, [bands.get(t, 0) for t in times])
        unit = unit_for(channel, messages[0].unit, request)
        fields[channel] = FileField(messages[0].name, unit, reader)

    product = ecmwf.product_on(products.identify(description, kind), pixels)
    evidence = ecmwf.Evidence(
        end, request.timing, name, "avgua" if first.header.is_averaged else "instant"
    )
    is_summed = kind == Kind.PRODUCT and ecmwf.is_radiation(first.name)
    is_period = start < end
    if (is_summed and max(message.lead for message in every) > DAY) or len(
        np.unique(start[is_period])
    ) < is_period.sum():
        raise Skipped(
            "unusable",
            _("It holds a forecast's sums or means since its start. Convert them to hours first."),
        )
    if is_period.any():
        steps = Steps.of(start, end)
    elif is_summed:
        is_land = product is products.ERA5_LAND
        steps = ecmwf.radiation_steps(evidence, next(iter(fields.values())), pixels, is_land)
    elif kind == Kind.WEATHER:
        steps = ecmwf.weather_steps(evidence)
    else:
        steps = Steps.of(*periods.periods(end, request.timing or "instant"))
    platform = products.platform_of(ecmwf.product_on(product, pixels, steps), kind)
    return FieldStack(platform, pixels, fields, steps)


def _values(
    raster: Any, window: Window, shape: tuple[int, int], bands: list[int], positions: np.ndarray
) -> np.ndarray:
    """A variable at some of the file's times. `bands` has 0 for a time that it lacks."""
    values = np.full((len(positions), *shape), np.nan, "float32")
    for row, position in enumerate(positions):
        if band := bands[position]:
            values[row] = rasters.values_of(raster, band, window)
    values[values == _MISSING] = np.nan
    return values
