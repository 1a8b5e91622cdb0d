"""The stages that estimate the finest layers from satellite data, a day or a month at a time."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from django.db.models import Max, Min

from estimation.services.estimators import Estimator
from maps.jobs.build import draft, strips
from maps.jobs.build.draft import LayerSpec
from maps.models import Atlas
from maps.store import layer_sets
from solaratlas import sun
from solaratlas.errors import InputError
from solaratlas.intervals import DAY, HOUR, Step, aware, midpoint, naive
from solaratlas.models import Job


def plan_preparations(job: Job) -> list[Any]:
    atlas = draft.draft_of(job)
    # A live update needs few clear-sky backgrounds, and makes those as it goes.
    is_update = atlas.is_automatic and atlas.region.atlases.filter(is_published=True).exists()
    return [] if is_update else draft.estimator_of(atlas).preparations()


def prepare(job: Job, item: Any) -> None:
    draft.estimator_of(draft.draft_of(job)).prepare(item)


def plan(job: Job) -> list[Any]:
    """Batches of the days or months whose inputs have changed. The others are reused."""
    atlas = draft.draft_of(job)
    published = atlas.region.atlases.filter(is_published=True).first()
    names, start, end = _periods(atlas)
    first, last = _span(job, atlas, published)
    unit = names.dtype
    is_asked = (names >= np.datetime64(first).astype(unit)) & (names <= np.datetime64(last))
    if not is_asked.all() and published:
        _keep_the_rest(atlas, published, first, last)
    inputs = draft.estimator_of(atlas).fingerprints(start[is_asked], end[is_asked])
    if atlas.step == Step.HOUR:
        # A day of polar night has no images, but is known to be zero.
        grid = atlas.region.grid
        edges = grid.latitudes[[0, -1]], grid.longitudes.mean()
        ghi_extra = sun.mean_extraterrestrial(start[is_asked, None], end[is_asked, None], *edges)
        dark = f"polar night by {atlas.method}"
        inputs = [
            name or (None if lit.any() else dark)
            for name, lit in zip(inputs, ghi_extra, strict=True)
        ]
    specs = [
        LayerSpec(
            atlas.estimation_step,
            str(name),
            aware(begins),
            aware(ends),
            layer_sets.fingerprint_of(depends_on, atlas.step, str(begins), str(ends)),
        )
        for name, begins, ends, depends_on in zip(
            names[is_asked], start[is_asked], end[is_asked], inputs, strict=True
        )
        if depends_on
    ]
    if not specs and not (atlas.is_automatic and published):
        raise InputError(
            f"There is no satellite data in that period. It runs from {names[0]} to {names[-1]}."
        )
    missing = draft.reuse(job, specs, atlas.estimates)
    job.log(
        f"{atlas.estimation_step.capitalize()}s to estimate: {len(missing)}. "
        f"Unchanged: {len(specs) - len(missing)}."
    )
    return draft.pieces(atlas, missing)


def run(job: Job, batch: list[dict[str, Any]]) -> None:
    atlas = draft.draft_of(job)
    estimator = draft.estimator_of(atlas)
    provenance = origin_of(estimator)
    for spec in batch:
        layer_set = draft.new_set(atlas, spec, provenance)
        if atlas.step == Step.HOUR:
            hours = draft.new_set(atlas, spec | {"step": Step.HOUR}, provenance)
            strips.store_day_of_hours(estimator, hours, layer_set)
            atlas.estimates.add(hours, layer_set)
        else:
            strips.store_whole_period(estimator, layer_set)
            atlas.estimates.add(layer_set)


def origin_of(estimator: Estimator) -> dict[str, list[Any]]:
    """The provenance of an estimator's layers, as `LayerSet.origin` stores it."""
    model = estimator.model
    return {
        "methods": [estimator.method],
        "models": [model.pk] if model else [],
        "trained_on": sorted(model.trained_on) if model else [],
        "credits": [estimator.source.credit or estimator.source.name],
        "adapted": [False],
    }


def _periods(atlas: Atlas) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The date or month, start and end of everything that the source could give."""
    if not atlas.source or not atlas.source.scenes.exists():
        raise InputError("The region has no satellite data. Add some, then build again.")
    stored = atlas.source.scenes.all()
    if atlas.step == Step.HOUR:
        span = stored.aggregate(first=Min("start"), last=Max("end"))
        offset = atlas.utc_offset * HOUR
        first, last = ((naive(span[name]) + offset).astype("datetime64[D]") for name in span)
        days = np.arange(first, last + np.timedelta64(1, "D"))
        return days, days - offset, days - offset + DAY
    bounds = stored.values_list("start", "end")
    start, end = np.array([(naive(begins), naive(ends)) for begins, ends in bounds]).T
    unit = "datetime64[M]" if atlas.step == Step.MONTH else "datetime64[D]"
    names, first_of_each = np.unique(midpoint(start, end).astype(unit), return_index=True)
    return names, start[first_of_each], end[first_of_each]


def _span(job: Job, atlas: Atlas, published: Atlas | None) -> tuple[date, date]:
    """The first and last day to estimate: as asked, or from the day before the new scenes."""
    first, last = (
        job.params[name] and date.fromisoformat(job.params[name]) for name in ("from", "to")
    )
    if atlas.is_automatic and published and atlas.source:
        newer = atlas.source.scenes.filter(pk__gt=published.last_scene_id)
        # A scene can also have gained a channel; those are among the newest.
        recent = [newer.first(), atlas.source.scenes.last()]
        first = min(scene.start for scene in recent if scene).date() - timedelta(days=1)
    return first or date(1900, 1, 1), last or date(2999, 1, 1)


def _keep_the_rest(atlas: Atlas, published: Atlas, first: date, last: date) -> None:
    """Give the draft the published estimates outside the span that is being rebuilt."""
    if (published.step, published.utc_offset) != (atlas.step, atlas.utc_offset):
        raise InputError(
            "The published atlas has another time step or offset from UTC, so one period of it "
            "cannot be replaced. Build the whole period."
        )
    length = len("2024-06") if atlas.step == Step.MONTH else None
    asked = (first.isoformat()[:length], last.isoformat()[:length])
    draft.add(
        atlas.estimates,
        published.estimates.exclude(period__range=asked).values_list("id", flat=True),
    )
    is_caught_up = atlas.is_automatic and published.source_version is not None
    if not is_caught_up and (published.source_id, published.source_version) != (
        atlas.source_id,
        atlas.source_version,
    ):
        atlas.source_version = None
        atlas.save(update_fields=["source_version"])
