"""Months from days, with each month's mean day and the time-major copy of its hours."""

from collections import defaultdict
from contextlib import nullcontext
from typing import Any

import numpy as np

from estimation.grid import Grid
from maps import cog, cubes, stacks
from maps.building import draft
from maps.building.draft import Wanted
from maps.building.finest import split_if_needed
from maps.models import LayerSet
from maps.periods import Period, Step, naive
from maps.science import averaging
from solaratlas import sun
from solaratlas.jobs.models import Job
from solaratlas.times import aware
from stations.aggregation import DAYS_IN_A_GOOD_MONTH


def plan(job: Job) -> list[dict[str, Any]]:
    atlas = draft.draft_of(job)
    by_month = defaultdict(list)
    finer = (
        atlas.sets.filter(step__in=[Step.DAY, Step.HOUR]).exclude(key="").order_by("period", "step")
    )
    for row in finer.values_list("period", "step", "fingerprint", "id", named=True):
        by_month[row.period[:7]].append(row)
    offset = np.timedelta64(atlas.utc_offset if atlas.step == Step.HOUR else 0, "h")
    wanted, finished = [], set()
    for name, rows in by_month.items():
        good_days = {row.period for row in rows if row.step == Step.DAY}
        # The copy of a month's hours waits until it is over, or each new scene would rewrite it.
        if name < max(by_month) or f"{name}-{Period.parse(name).days}" in good_days:
            finished.add(name)
        else:
            rows = [row for row in rows if row.period in good_days]
        month = np.datetime64(name)
        wanted.append(
            Wanted(
                Step.MONTH,
                name,
                aware(month - offset),
                aware(month + 1 - offset),
                draft.name_inputs(name, name in finished, [row.fingerprint for row in rows]),
                [row.id for row in rows],
            )
        )
    missing = draft.reuse(job, wanted, atlas.sets)
    return [one.to_json() | {"is_over": one.period in finished} for one in missing]


def run(job: Job, wanted: dict[str, Any]) -> None:
    atlas = draft.draft_of(job)
    inputs = list(LayerSet.objects.filter(pk__in=wanted["inputs"]))
    days, hours = ([one for one in inputs if one.step == step] for step in (Step.DAY, Step.HOUR))
    month = draft.new_set(atlas, wanted, stacks.origin_of(one.origin for one in inputs))
    fields, notes = {}, stacks.notes_of(days)
    if len(days) >= DAYS_IN_A_GOOD_MONTH:
        grid = atlas.region.grid
        fields = averaging.month_from_days(
            ((stacks.read(day), extraterrestrial(day, grid)) for day in days),
            extraterrestrial(month, grid),
            int(Period.parse(month.period).days),
        )
        notes |= split_if_needed(month, fields)
    if hours and (fields or wanted["is_over"]):
        _pass_over_hours(month, hours, wanted["is_over"])
    atlas.sets.add(stacks.save(month, fields, notes))


def extraterrestrial(layer_set: LayerSet, grid: Grid) -> np.ndarray:
    """Mean daily irradiation above the atmosphere in kWh/m²/day, for each row of the grid.

    Over whole days it hardly varies with longitude.
    """
    start, end = naive(layer_set.start), naive(layer_set.end)
    mean = sun.mean_extraterrestrial(start, end, grid.latitudes, grid.longitudes.mean())
    return (mean[:, None] * averaging.TO_DAILY).astype("float32")


def _pass_over_hours(month: LayerSet, hours: list[LayerSet], keep_copy: bool) -> None:
    profile = np.empty((2, 24, *month.region.grid.shape), "float32")
    with cubes.writing(month) if keep_copy else nullcontext() as cube:
        for window, block in cubes.blocks(month, hours):
            rows, columns = window.toslices()
            if cube is not None:
                cube[:, :, rows, columns] = block.reshape(len(block), -1, *block.shape[-2:])
            ghi, dhi = block[cubes.NAMES.index("ghi")], block[cubes.NAMES.index("dhi")]
            is_whole = (np.maximum(ghi, dhi) != cog.PACKED_NODATA).all(axis=1, keepdims=True)
            for part, packed in enumerate((ghi, dhi)):
                total = (packed * is_whole).sum(axis=0, dtype="uint32") * stacks.hourly_scale("ghi")
                profile[part, :, rows, columns] = averaging.ratio(total, is_whole.sum(axis=0))
    by_utc_hour = np.roll(profile, month.start.hour, axis=1)
    stacks.save_profile(month, *by_utc_hour)
