"""The finest layers, from the estimator: hours with their days, days, or months."""

from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from django.db.models import Max, Min

from estimation import scenes
from maps import stacks
from maps.building import draft
from maps.building.draft import Wanted
from maps.models import Atlas, LayerSet
from maps.periods import Step, naive
from maps.science import averaging, mean_day
from maps.science.averaging import TO_DAILY, Fields
from maps.science.filling import fill_in_space
from solaratlas import sun
from solaratlas.errors import InputError
from solaratlas.jobs.models import Job
from solaratlas.times import aware

if TYPE_CHECKING:
    from estimation.estimating import Estimator

_HOUR = np.timedelta64(3600, "s")


def plan_preparations(job: Job) -> list[Any]:
    atlas = draft.draft_of(job)
    # A live update needs few of them, and makes those as it goes.
    is_update = atlas.is_automatic and atlas.region.atlases.filter(is_published=True).exists()
    return [] if is_update else draft.estimator_of(atlas).preparations()


def prepare(job: Job, item: Any) -> None:
    draft.estimator_of(draft.draft_of(job)).prepare(item)


def plan(job: Job) -> list[Any]:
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
        # Polar night has no images, and is known all the same.
        grid = atlas.region.grid
        edges = grid.latitudes[[0, -1]], grid.longitudes.mean()
        top = sun.mean_extraterrestrial(start[is_asked, None], end[is_asked, None], *edges)
        dark = f"polar night by {atlas.method}"
        inputs = [
            name or (None if lit.any() else dark) for name, lit in zip(inputs, top, strict=True)
        ]
    wanted = [
        Wanted(
            draft.unit_step(atlas),
            str(name),
            aware(begins),
            aware(ends),
            draft.name_inputs(depends_on, atlas.step, str(begins), str(ends)),
        )
        for name, begins, ends, depends_on in zip(
            names[is_asked], start[is_asked], end[is_asked], inputs, strict=True
        )
        if depends_on
    ]
    if not wanted and not (atlas.is_automatic and published):
        raise InputError(
            f"There is no satellite data in that period. It runs from {names[0]} to {names[-1]}."
        )
    missing = draft.reuse(job, wanted, atlas.estimates)
    job.log(
        f"{draft.unit_step(atlas).capitalize()}s to estimate: {len(missing)}. "
        f"Unchanged: {len(wanted) - len(missing)}."
    )
    return draft.pieces(atlas, missing)


def run(job: Job, batch: list[dict[str, Any]]) -> None:
    atlas = draft.draft_of(job)
    estimator = draft.estimator_of(atlas)
    origin = origin_of(estimator)
    for wanted in batch:
        layer_set = draft.new_set(atlas, wanted, origin)
        if atlas.step == Step.HOUR:
            hours = draft.new_set(atlas, wanted | {"step": Step.HOUR}, origin)
            atlas.estimates.add(*_day_of_hours(estimator, hours, layer_set))
        else:
            atlas.estimates.add(_whole_period(estimator, layer_set))


def origin_of(estimator: "Estimator") -> dict[str, list[Any]]:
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
        offset = atlas.utc_offset * _HOUR
        first, last = ((naive(span[name]) + offset).astype("datetime64[D]") for name in span)
        days = np.arange(first, last + 1)
        return days, days - offset, days - offset + 24 * _HOUR
    bounds = stored.values_list("start", "end")
    start, end = np.array([(naive(begins), naive(ends)) for begins, ends in bounds]).T
    unit = "datetime64[M]" if atlas.step == Step.MONTH else "datetime64[D]"
    names, first_of_each = np.unique((start + (end - start) // 2).astype(unit), return_index=True)
    return names, start[first_of_each], end[first_of_each]


def _span(job: Job, atlas: Atlas, published: Atlas | None) -> tuple[date, date]:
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


def _day_of_hours(estimator: "Estimator", hours: LayerSet, day: LayerSet) -> list[LayerSet]:
    from estimation import decomposition

    shape = (24, *day.region.grid.shape)
    start = naive(day.start) + np.arange(24) * _HOUR
    estimate = estimator.estimate(start, start + _HOUR)
    top = estimate.extraterrestrial.reshape(shape)
    fields, observed = _given(estimate, shape), estimate.observed.reshape(shape)
    del estimate  # so that filled maps replace its own in memory
    observed[np.isnan(fields["ghi"])] = 0
    for name in fields:
        fields[name] = fill_in_space(fields[name], top)
    observed[np.isnan(fields["ghi"])] = np.nan
    fields["observed"] = observed
    notes = {"observed": "observed"}
    if "dni" not in fields or "dhi" not in fields or np.isnan(fields["dni"] + fields["dhi"]).all():
        ghi, sites = fields["ghi"].reshape(24, -1), scenes.sites(day.region)
        dni, dhi = decomposition.split(ghi, start, start + _HOUR, sites, top.reshape(24, -1))
        fields |= {"dni": dni.reshape(shape), "dhi": dhi.reshape(shape)}
        notes |= dict.fromkeys(["dni", "dhi"], "split_hourly")
    daily = averaging.day_from_hours(fields, top)
    return [stacks.save(hours, fields, notes), stacks.save(day, daily, notes)]


def _whole_period(estimator: "Estimator", layer_set: LayerSet) -> LayerSet:
    shape = layer_set.region.grid.shape
    start, end = (np.array([naive(moment)]) for moment in (layer_set.start, layer_set.end))
    estimate = estimator.estimate(start, end)
    fields = {name: values * TO_DAILY for name, values in _given(estimate, shape).items()}
    top = estimate.extraterrestrial.reshape(shape) * TO_DAILY
    fields["clearness"] = averaging.ratio(fields["ghi"], top)
    notes = split_if_needed(layer_set, fields) if layer_set.step == Step.MONTH else {}
    return stacks.save(layer_set, fields, notes)


def _given(estimate: Any, shape: tuple[int, ...]) -> Fields:
    given = {
        "ghi": estimate.ghi,
        "dni": estimate.dni,
        "dhi": estimate.dhi,
        "ghi_p10": estimate.p10,
        "ghi_p90": estimate.p90,
    }
    return {name: values.reshape(shape) for name, values in given.items() if values is not None}


def split_if_needed(month: LayerSet, fields: Fields) -> dict[str, str]:
    """Give a month that lacks them its DNI and DHI, and return the notes that say so."""
    lacking = [name for name in ("dni", "dhi") if name not in fields]
    if not lacking:
        return {}
    grid = month.region.grid
    parts = mean_day.split_month(int(month.period[5:]), fields["ghi"].ravel(), *grid.centres())
    for name, values in zip(("dni", "dhi"), parts, strict=True):
        fields.setdefault(name, values.reshape(grid.shape))
    return dict.fromkeys(lacking, "split_monthly")
