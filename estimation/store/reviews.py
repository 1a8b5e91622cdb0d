"""Checking a month of a source's stored scenes: against the sun, and for cover of the region."""

from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from estimation.grid import Grid
from estimation.imagery.gridding import Gridded
from estimation.imagery.image import Platform
from estimation.imagery.scene_format import SCAN_OFFSET
from estimation.imagery.sun_check import SunCheck, SunFinding
from estimation.models import Scene, Source
from estimation.store.scenes import load_observations
from solaratlas.intervals import aware
from solaratlas.quantities import Kind

_MOST_CELLS = 20_000
_SCENES_FOR_COVER = 31
_SCENES_FOR_THE_SUN = 800
_CELLS_FOR_THE_SUN = 50


def months_of(source: Source) -> list[str]:
    starts = source.scenes.order_by().values_list("start", flat=True)
    return sorted({f"{start:%Y-%m}" for start in starts.iterator()})


def month_bounds(month: str) -> tuple[datetime, datetime]:
    first = np.datetime64(month, "M")
    return aware(first), aware(first + np.timedelta64(1, "M"))


def review(source: Source, month: str) -> dict[str, Any] | None:
    """A month's entry in `Source.review`, or None if it has no scenes."""
    start, end = month_bounds(month)
    scenes = list(source.scenes.filter(start__gte=start, start__lt=end))
    if not scenes:
        return None
    cells = _cells_inside(source.region.grid, bytes(source.region.outline.wkb))
    is_seen = _seen(source, scenes, cells)
    area = np.cos(np.radians(source.region.grid.centres(cells)[0]))
    finding = None
    if source.kind == Kind.PRODUCT:
        finding = _against_the_sun(source, scenes, cells[is_seen] if is_seen.any() else cells)
    return {
        "cover": round(float(100 * area[is_seen].sum() / area.sum()), 1),
        "sun": finding._asdict() if finding else None,
    }


@lru_cache(maxsize=4)
def _cells_inside(grid: Grid, outline: bytes) -> np.ndarray:
    """An even sample of the cells whose centres are inside an outline, or else of all."""
    step = int(np.sqrt(grid.size / _MOST_CELLS)) + 1
    rows, columns = np.arange(0, grid.height, step), np.arange(0, grid.width, step)
    cells = (rows[:, None] * grid.width + columns).ravel()
    latitude, longitude = grid.centres(cells)
    is_inside = shapely.contains_xy(shapely.from_wkb(outline), longitude, latitude)
    return cells[is_inside] if is_inside.any() else cells


def _seen(source: Source, scenes: list[Scene], cells: np.ndarray) -> np.ndarray:
    """Which cells have a value in any of a sample of the scenes."""
    is_seen = np.zeros(len(cells), bool)
    # Evenly spaced scenes could all fall at one time of day.
    for row in np.random.default_rng(0).permutation(len(scenes))[:_SCENES_FOR_COVER]:
        names = [name for name in scenes[row].channels if name != "satellite_zenith"]
        loaded = load_observations(source, [scenes[row]], channels=names, cells=cells)
        for values in loaded.channels.values():
            is_seen |= np.isfinite(values[0])
        if is_seen.all():
            break
    return is_seen


def _against_the_sun(source: Source, scenes: list[Scene], cells: np.ndarray) -> SunFinding | None:
    scenes = scenes[:: len(scenes) // _SCENES_FOR_THE_SUN + 1]
    cells = cells[:: len(cells) // _CELLS_FOR_THE_SUN + 1]
    loaded = load_observations(source, scenes, cells=cells)
    channels = dict(loaded.channels)
    if loaded.scan_offset is not None:
        channels[SCAN_OFFSET] = loaded.scan_offset
    check, platform = SunCheck(source.region.grid), Platform(source.slug, source.name, source.kind)
    for row, period in enumerate(zip(loaded.start, loaded.end, strict=True)):
        values = {name: table[row] for name, table in channels.items()}
        check.add(Gridded(platform, period[0], period[1], values), cells)
    return check.finding()
