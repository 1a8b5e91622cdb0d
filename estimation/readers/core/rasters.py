"""The pixels and values of a raster that GDAL has opened."""

from typing import Any

import numpy as np
from rasterio.windows import Window as RasterWindow

from estimation.imagery.pixels import Axes, Pixels, Swath, Window, runs
from estimation.readers.core import projections
from estimation.readers.core.base import LARGEST_WINDOW, Skipped
from estimation.readers.core.netcdf import floats
from solaratlas.i18n import gettext as _


def pixels_of(raster: Any) -> Pixels:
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


def values_of(raster: Any, band: int, window: Window) -> np.ndarray:
    """A window of one band as it is stored, with NaN where it is missing."""
    parts = [
        floats(raster.read(band, window=RasterWindow.from_slices(window[0], run), masked=True))
        for run in runs(window[1])
    ]
    return np.hstack(parts)
