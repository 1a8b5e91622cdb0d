"""An image's channels on a region's grid."""

from functools import partial
from typing import NamedTuple

import numpy as np

from estimation.grid import Grid
from estimation.imagery.derived import with_derived
from estimation.imagery.regridding import regrid, regrid_fields
from estimation.imagery.scene_file import SCAN_OFFSET
from estimation.readers.base import Image, Origin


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


def merged(
    stored: dict[str, np.ndarray], new: dict[str, np.ndarray]
) -> dict[str, np.ndarray] | None:
    """The stored scene with what it lacks taken from the new one; None if that adds nothing.

    A new scene with more channels is a later, fuller reading, so its values come first.
    """
    if not any(
        name not in stored or (np.isnan(stored[name]) & ~np.isnan(values)).any()
        for name, values in new.items()
    ):
        return None
    return overlaid(new, stored) if new.keys() > stored.keys() else overlaid(stored, new)


def overlaid(first: dict[str, np.ndarray], second: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The first scene's values, and the second's wherever the first has none."""
    both = {
        name: np.where(np.isnan(first[name]), second[name], first[name])
        for name in first.keys() & second.keys()
    }
    return {**second, **first, **both}


def differs(stored: dict[str, np.ndarray], new: dict[str, np.ndarray]) -> bool:
    """Whether any value that both have differs by more than storing rounds it."""
    return any(
        (np.abs(stored[name] - values) > 1e-3 * np.nanmax(np.abs(stored[name]), initial=1e-3)).any()
        for name, values in new.items()
        if name in stored and name != SCAN_OFFSET
    )
