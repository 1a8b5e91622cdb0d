"""Reading a source's stored scenes."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from estimation.grid import Grid
from estimation.imagery import scene_format
from estimation.imagery.nodes import interpolated
from estimation.imagery.scene_format import SCAN_OFFSET, Cells
from estimation.models import Region, Scene, Source
from estimation.observations import Observations, Sites
from solaratlas import elevation
from solaratlas.errors import InputError
from solaratlas.intervals import naive_array
from solaratlas.store import storage


def sites(region: Region, cells: Cells | None = None) -> Sites:
    """The centres of a region's cells: all, a slice of their numbers, or an array of numbers."""
    grid, chosen = region.grid, _selection(cells)
    if isinstance(chosen, slice):
        return _run_of_sites(grid, region.terrain_key, range(*chosen.indices(grid.size)))
    return _sites(grid, region.terrain_key, chosen)


@lru_cache(maxsize=4)
def _run_of_sites(grid: Grid, terrain_key: str, cells: range) -> Sites:
    """A build asks for the same strip for every day and every slot of a background."""
    return _sites(grid, terrain_key, np.arange(cells.start, cells.stop, cells.step))


def _sites(grid: Grid, terrain_key: str, numbers: np.ndarray) -> Sites:
    latitude, longitude = grid.centres(numbers)
    altitude, is_land = (
        elevation.altitude(latitude, longitude),
        elevation.is_land(latitude, longitude),
    )
    if terrain_key:
        own = scene_format.read_many([stored_path(terrain_key)], ["altitude"], numbers)
        is_known = np.isfinite(own["altitude"][0])
        altitude = np.where(is_known, own["altitude"][0], altitude)
        # Terrain models mark the sea as 0 or leave it out, and some land lies below it.
        is_land = np.where(is_known, (altitude > 0.5) | (is_land & (altitude < -0.5)), is_land)
    return Sites(latitude, longitude, altitude, is_land)


def load_observations(
    source: Source,
    scenes: Sequence[Scene],
    *,
    channels: Iterable[str] | None = None,
    cells: Cells | None = None,
) -> Observations:
    """Scenes, given in time order, at some or all cells. What a scene lacks is NaN."""
    names = list(source.channels if channels is None else channels)
    places = sites(source.region, cells)
    stored, on_cells = read_stored(source, scenes, [*names, SCAN_OFFSET], cells)
    found = {name: on_cells(values) for name, values in stored.items()}
    offset = found.get(SCAN_OFFSET)
    if offset is not None and np.isnan(offset.max(initial=0)):
        offset[np.isnan(offset)] = 0
    shape = len(scenes), len(places)
    return Observations(
        start=naive_array(scene.start for scene in scenes),
        end=naive_array(scene.end for scene in scenes),
        sites=places,
        channels={
            name: found[name] if name in found else np.full(shape, np.nan, "float32")
            for name in names
        },
        scan_offset=offset,
        satellite_longitude=source.satellite_longitude,
    )


def read_stored(
    source: Source, scenes: Sequence[Scene], names: list[str], cells: Cells | None
) -> tuple[dict[str, np.ndarray], Callable[[np.ndarray], np.ndarray]]:
    """The named channels that any scene has, and a function that brings one onto the cells.

    Weather is read at the few nodes round the cells, and is interpolated bilinearly.
    """
    paths = [stored_path(scene.key) for scene in scenes]
    if not source.nodes:
        return scene_format.read_many(paths, names, _selection(cells)), lambda values: values
    places = sites(source.region, cells)
    used, weights = source.nodes.weights(places.latitude, places.longitude)
    return scene_format.read_many(paths, names, used), lambda values: interpolated(values, weights)


def stored_path(key: str) -> Path:
    try:
        return storage.path(key)
    except FileNotFoundError:
        raise InputError(
            f"The stored file {key} is missing. Restore it from a backup, or ingest its "
            "satellite files again with --replace."
        ) from None


def _selection(cells: Cells | None) -> Cells:
    if cells is None:
        return slice(None)
    return cells if isinstance(cells, slice) else np.asarray(cells, dtype=int)
