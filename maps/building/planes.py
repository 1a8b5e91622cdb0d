"""The best tilt, and the light and PV yield on that plane, tile by tile.

They are most of the long term's work, so workers share them first and leave each tile in a file.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from rasterio.windows import Window

from maps import blocks, long_term, stacks
from maps.building import draft
from maps.models import Atlas, LayerSet
from maps.periods import Step
from maps.science import averaging
from solaratlas.models import Job
from solaratlas.store import storage

_FORMAT = 1

Months = list[list[LayerSet]]  # the years of each calendar month


def plan(job: Job) -> list[Any]:
    atlas = draft.draft_of(job)
    months = list(atlas.filled_sets(Step.MONTH))
    if not all(long_term.by_calendar_month(months)) or draft.version_of_the_same_day(atlas):
        return []
    published = atlas.region.atlases.published().first()
    if published and not job.params["full"] and list(published.filled_sets(Step.MONTH)) == months:
        return []  # its long term will most likely be reused
    atlas.air_temperature = long_term.air_temperature(atlas.region)
    atlas.save(update_fields=["air_temperature"])
    return [tile.flatten() for tile in blocks.tiles(atlas.region.grid)]


def run(job: Job, place: list[int]) -> None:
    atlas, tile = draft.draft_of(job), Window(*place)
    months = long_term.by_calendar_month(atlas.filled_sets(Step.MONTH))
    maps = _worked_out(atlas, months, tile)
    with storage.writing(_key(atlas, months, tile)) as path:
        np.save(path, maps)


def take(atlas: Atlas, months: Months, tile: Window) -> np.ndarray:
    """25 maps: the tilt, then each calendar month's irradiation, then each one's yield."""
    key = _key(atlas, months, tile)
    with suppress(FileNotFoundError):
        maps = np.load(storage.path(key))
        storage.delete(key)
        return maps
    return _worked_out(atlas, months, tile)


def _key(atlas: Atlas, months: Months, tile: Window) -> str:
    made_from = [month.fingerprint for same in months for month in same]
    name = draft.name_inputs(_FORMAT, made_from, atlas.air_temperature, tile.flatten())
    return f"derived/planes/{atlas.region_id}/{name}.npy"


def _worked_out(atlas: Atlas, months: Months, tile: Window) -> np.ndarray:
    names, means = ("ghi", "dhi"), []
    for same in months:
        years = [stacks.read(month, names, tile) for month in same]
        means.append({n: averaging.mean_across_years(y[n] for y in years if n in y) for n in names})
    days = long_term.mean_days(atlas.region, months, means, tile)
    tilt = days.best_tilt()
    harvest = days.harvest(tilt, days.equator, long_term.cell_air_temperature(atlas))
    return np.vstack([tilt, *harvest], dtype="float32").reshape(-1, tile.height, tile.width)
