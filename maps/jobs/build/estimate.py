"""The stages that estimate the finest layers from satellite data, a day or a month at a time."""

from datetime import date, timedelta
from typing import Any

from maps.jobs.build import draft, strips
from maps.models import Atlas
from maps.services import specs
from maps.services.specs import origin_of
from maps.store import layer_sets
from solaratlas.errors import InputError
from solaratlas.intervals import Step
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
    estimator = draft.estimator_of(atlas)
    settled, recent = specs.settled_inputs(atlas, estimator)
    base = _version_to_keep(job, atlas)
    held = list(base.estimates.defer("origin", "variables", "hours")) if base else []
    lost = {
        one.period for one in layer_sets.lacking_files(held, check_sizes=not atlas.is_automatic)
    }
    is_update = atlas.is_automatic and base
    since = recent if is_update and base and base.settled_inputs == settled and not lost else ""
    wanted = specs.of_estimates(atlas, estimator, since)

    # Beyond its span an update follows any change in its own periods, and any build mends them.
    also = {one.period for one in held} if is_update else set(lost)
    also -= specs.made_otherwise(base, estimator) if base else set()
    first, last = _span(job, atlas, base)
    asked = [one for one in wanted if first <= one.period <= last or one.period in also]
    if not asked and not is_update:
        runs = f" It runs from {wanted[0].period} to {wanted[-1].period}." if wanted else ""
        raise InputError(f"There is no satellite data in that period.{runs}")
    redone = {one.period for one in asked}
    if beyond_repair := sorted(lost - redone):
        raise InputError(
            f"The files of {beyond_repair[0]} are missing, and another method, model or source "
            "made them. Build that period again, or the whole record."
        )
    kept = [one for one in held if one.period not in redone]
    draft.add(atlas.estimates, [one.pk for one in kept])

    names = {one.fingerprint for one in asked}
    names |= {one.fingerprint for one in kept if one.period >= since}
    atlas.settled_inputs = settled if names == {one.fingerprint for one in wanted} else ""
    atlas.save(update_fields=["settled_inputs"])
    missing = draft.reuse(job, asked, atlas.estimates)
    job.log(
        f"{atlas.estimation_step.capitalize()}s to estimate: {len(missing)}. "
        f"Unchanged: {len(asked) - len(missing)}."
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


def _span(job: Job, atlas: Atlas, base: Atlas | None) -> tuple[str, str]:
    """The first and last period to estimate: as asked, or from the day before the new scenes."""
    first, last = (
        job.params[name] and date.fromisoformat(job.params[name]) for name in ("from", "to")
    )
    if atlas.is_automatic and base and atlas.source:
        newer = atlas.source.scenes.filter(pk__gt=base.last_scene_id)
        # A scene can also have gained a channel; those are among the newest.
        recent = [newer.first(), atlas.source.scenes.last()]
        first = min(scene.start for scene in recent if scene).date() - timedelta(days=1)
    return specs.period_of(atlas, first or date.min), specs.period_of(atlas, last or date.max)


def _version_to_keep(job: Job, atlas: Atlas) -> Atlas | None:
    """The published version, if this build replaces only some of its periods."""
    published = atlas.region.atlases.published().first()
    if not published or not (atlas.is_automatic or job.params["from"] or job.params["to"]):
        return None
    if (published.step, published.utc_offset) == (atlas.step, atlas.utc_offset):
        return published
    first, last = _span(job, published, None)
    if published.estimates.exclude(period__range=(first, last)).exists():
        raise InputError(
            "The published atlas has another time step or offset from UTC, so one period of it "
            "cannot be replaced. Build the whole period."
        )
    return None
