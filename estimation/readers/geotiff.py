"""GeoTIFFs of irradiance or surface temperature: one period a file, dated by its tags or name."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window as RasterWindow

from estimation.imagery.image import Band, Image
from estimation.imagery.pixels import Axes, Pixels, Swath, Window, runs
from estimation.readers import products
from estimation.readers.core import periods, projections, units
from estimation.readers.core.base import (
    LARGEST_WINDOW,
    LONGEST_AXIS,
    Request,
    Skipped,
    lacks_channel,
)
from estimation.readers.core.netcdf import floats
from solaratlas import quantities
from solaratlas.i18n import gettext as _

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_DATE = re.compile(
    r"(?<!\d)(?P<year>(?:19|20)\d\d)[-_.]?(?P<month>0[1-9]|1[0-2])"
    r"(?:[-_.]?(?P<day>[0-3]\d)(?:[-_T ]?(?P<hour>[0-2]\d)"
    r"(?:[-_:h]?(?P<minute>[0-5]\d)(?:[-_:]?\d\d)?)?)?)?"
    r"(?!\d)"
)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """As a GeoTIFF and nothing else, and with no side file, so it cannot lead GDAL elsewhere."""
    alone = rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_PAM_ENABLED="NO")
    with alone, warnings.catch_warnings(action="ignore"):
        options = {"GEOREF_SOURCES": "INTERNAL", "OVERVIEW_LEVEL": "NONE"}
        with rasterio.open(path.resolve(), driver="GTiff", **options) as raster:
            if not raster.crs or max(raster.shape) > LONGEST_AXIS:
                raise Skipped(
                    "unusable", _("It has no coordinate system, or is too large. Export it again.")
                )
            projections.refuse_files(raster.crs.to_wkt())
            yield raster


def read(paths: list[Path], request: Request) -> Iterator[Image]:
    with opened(paths[0]) as raster:
        tags = {key.lower(): value for key, value in {**raster.tags(), **raster.tags(1)}.items()}
        channels = _channels(raster, tags, paths[0].stem)
        start, end = _period(tags, paths[0].stem, request.timing)
        whole = _pixels(raster)
        window = request.window(whole)
        pixels, seconds = whole.cut(window), float((end - start).astype(int))
        bands = {}
        for channel, number in channels.items():
            values = _values(raster, number, window)
            unit = (
                request.unit or raster.units[number - 1] or tags.get("units", tags.get("unit", ""))
            )
            bands[channel] = Band(pixels, units.converted(values, channel, unit, seconds))
    kind = quantities.kind_of(next(iter(channels)))
    title, credit = tags.get("title", ""), tags.get("credit", tags.get("tifftag_copyright", ""))
    platform = products.identify(f"{paths[0].name} {title}", kind, title, credit).platform
    is_simulated = products.says_simulated(tags.get("simulated", ""))
    yield Image(replace(platform, is_simulated=is_simulated), start, end, bands)


def _channels(raster: Any, tags: dict[str, str], stem: str) -> dict[str, int]:
    described = {
        channel: number
        for number, description in enumerate(raster.descriptions, 1)
        if (channel := quantities.by_alias(description or ""))
    }
    if described:
        kind = quantities.kind_of(next(iter(described)))
        return {name: band for name, band in described.items() if quantities.kind_of(name) == kind}
    if raster.count > 1:
        raise lacks_channel(_("several bands without names such as ghi"))
    joined = re.sub(r"(?i)lst[-_ ]?night", "lstnight", stem)
    words = [tags.get("variable", ""), *re.findall("[A-Za-z]+", joined)]
    if channel := next(filter(None, map(quantities.by_alias, words)), None):
        return {channel: 1}
    if re.search(r"(?i)irradia|insolation|solar|radiation", stem):
        return {"ghi": 1}
    raise lacks_channel(_("a band without a name; put ghi, dni, dhi or lst in the file's name"))


def _period(tags: dict[str, str], stem: str, timing: str) -> tuple[np.datetime64, np.datetime64]:
    for first, last in (("time_coverage_start", "time_coverage_end"), ("time_start", "time_end")):
        if first in tags:
            start, end = periods.from_text(tags[first], tags.get(last, ""), timing)
            return start[0], end[0]
    if not (found := _DATE.search(stem)):
        raise Skipped(
            "unusable", _("It has no date. Put one in its name, such as ghi_2024-06-30.tif.")
        )
    year, month, day, hour, minute = found.groups()
    try:
        timestamp = np.datetime64(
            f"{year}-{month}-{day or '01'}T{hour or '00'}:{minute or '00'}", "s"
        )
    except ValueError:
        raise Skipped("unusable", _("The date in its name does not exist.")) from None
    told = "instant" if minute else "hour" if hour else "day" if day else "month"
    start, end = periods.periods(
        np.array([timestamp]), timing or periods.timing_in_name(stem) or told
    )
    return start[0], end[0]


def _pixels(raster: Any) -> Pixels:
    crs = projections.for_axes(projections.parse(raster.crs.to_wkt()))
    step = raster.transform
    columns, rows = np.arange(raster.width) + 0.5, np.arange(raster.height) + 0.5
    if not step.b and not step.d:
        return Axes(step.c + step.a * columns, step.f + step.e * rows, crs)
    if raster.width * raster.height > LARGEST_WINDOW:
        raise Skipped("unusable", _("It is rotated and very large. Warp it to north up first."))
    x, y = (
        step.c + step.a * columns + step.b * rows[:, None],
        step.f + step.d * columns + step.e * rows[:, None],
    )
    return Swath.from_projection(x, y, crs)


def _values(raster: Any, band: int, window: Window) -> np.ndarray:
    parts = [
        floats(raster.read(band, window=RasterWindow.from_slices(window[0], run), masked=True))
        for run in runs(window[1])
    ]
    return np.hstack(parts) * raster.scales[band - 1] + raster.offsets[band - 1]
