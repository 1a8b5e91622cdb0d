"""An image's channels on a region's grid."""

from functools import partial
from typing import NamedTuple

import numpy as np

from estimation.grid import Grid
from estimation.imagery.derived import with_derived
from estimation.imagery.image import Image, Origin
from estimation.imagery.regridding import regrid, regrid_fields
from estimation.imagery.scene_file import SCAN_OFFSET


class Gridded(NamedTuple):
    origin: Origin
    start: np.datetime64
    end: np.datetime64
    channels: dict[str, np.ndarray]  # each flat, with `scan_offset` among them where known


def on_grid(image: Image, grid: Grid) -> Gridded | None:
    """The channels that have any value on the grid, or None if there is none."""
    channels: dict[str, np.ndarray] = {}
    for own, band in image.bands.items():
        fields = regrid_fields(partial(with_derived, image, own), band.pixels, grid)
        channels |= {name: cells for name, cells in fields.items() if not np.isnan(cells).all()}
    if not channels.keys() - {"satellite_zenith"}:
        return None
    if image.scan:
        channels[SCAN_OFFSET] = regrid(image.scan.values, image.scan.pixels, grid)
    return Gridded(image.origin, image.start, image.end, channels)
