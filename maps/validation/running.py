"""Validating an atlas at each station: a stage of the build, and a job of its own."""

from typing import Any

import numpy as np
import pandas as pd
from django.db import transaction
from django.utils.translation import gettext_noop as _

from maps import series, stacks
from maps.building import adapting, draft
from maps.models import Atlas, Validation
from maps.periods import Step
from maps.science import pairing
from maps.science.averaging import TO_DAILY
from maps.validation import scoring
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job
from stations.models import Station
from stations.services import measurements


def outstanding(atlas: Atlas, *, redo: bool = False) -> list[dict[str, Any]]:
    """Give the atlas the stored validations that still hold, and list those to be made."""
    sets = atlas.filled_sets(draft.unit_step(atlas))
    basis = list(sets.values_list("fingerprint", "origin"))
    layers = draft.name_inputs([name for name, _origin in basis], atlas.model_id)
    trained_on = stacks.origin_of(origin for _name, origin in basis).get("trained_on", [])
    stations = atlas.region.stations()
    atlas.validations.remove(*atlas.validations.exclude(station__in=stations))
    wanted = []
    for station in stations:
        name = draft.name_inputs(atlas.region_id, layers, station.pk, station.data_version)
        stored = None if redo else Validation.objects.filter(fingerprint=name).first()
        if stored:
            _attach(atlas, stored)
        else:
            wanted.append(
                {
                    "atlas": atlas.pk,
                    "station": station.pk,
                    "data_version": station.data_version,
                    "fingerprint": name,
                    "held_out": station.code not in trained_on,
                }
            )
    return wanted


def plan(job: Job) -> list[dict[str, Any]]:
    atlas = draft.draft_of(job)
    if earlier := draft.version_of_the_same_day(atlas):
        atlas.validations.set(earlier.validations.all())
        return []
    return outstanding(atlas, redo=job.params["full"])


def run(job: Job | None, wanted: dict[str, Any]) -> None:
    atlas = Atlas.objects.select_related("region").filter(pk=wanted["atlas"]).first()
    station = Station.objects.filter(pk=wanted["station"]).first()
    if not atlas or not station:
        return
    if atlas.region.grid.cell_at(station.latitude, station.longitude) is None:
        return  # it was moved in the meantime, which has queued another validation
    pairs = _pairs(atlas, station)
    key = f"validations/{atlas.region_id}/{wanted['fingerprint']}.parquet"
    scoring.save_pairs(key, pairs)
    validation, _created = Validation.objects.update_or_create(
        fingerprint=wanted["fingerprint"],
        defaults={
            "region": atlas.region,
            "station": station,
            "data_version": wanted["data_version"],
            "held_out": wanted["held_out"],
            "scores": scoring.score(pairs),
            "key": key,
        },
    )
    _attach(atlas, validation)


def refresh(atlas: Atlas) -> None:
    """Bring a built atlas's figures up to date in this process."""
    for wanted in outstanding(atlas):
        run(None, wanted)
    _pool(atlas)


def _pairs(atlas: Atlas, station: Station) -> dict[str, pd.DataFrame]:
    place = pairing.Place(station.latitude, station.longitude, atlas.utc_offset)

    def published(step: str) -> pd.DataFrame:
        values = series.at_point(atlas, step, station.latitude, station.longitude)
        values["ghi"] /= 1 if step == Step.HOUR else TO_DAILY
        return adapting.leave_out(atlas, station, values)

    estimated = published(atlas.step)
    if atlas.step == Step.HOUR:
        estimated = estimated[np.isin(place.dates(estimated), place.good_days(estimated).index)]
    others = {
        scoring.REFERENCE + name: values
        for name, values in measurements.references(station).items()
    }
    cross_validated = atlas.model.held_out_series(station) if atlas.model else None
    if cross_validated is not None:
        others["cross_validated"] = adapting.leave_out(atlas, station, cross_validated, raw=True)
    return pairing.pair(measurements.load(station), estimated, place, others, published(Step.MONTH))


def _attach(atlas: Atlas, validation: Validation) -> None:
    with transaction.atomic():
        atlas.validations.remove(*atlas.validations.filter(station=validation.station_id))
        atlas.validations.add(validation)


def _pool(atlas: Atlas) -> None:
    atlas.accuracy = scoring.network(atlas)
    atlas.save(update_fields=["accuracy"])


def _published(job: Job) -> list[Atlas]:
    return list(Atlas.objects.published().filter(region=job.params["region"]))


def _plan_published(job: Job) -> list[dict[str, Any]]:
    return [wanted for atlas in _published(job) for wanted in outstanding(atlas)]


def _pool_published(job: Job, piece: None) -> None:
    for atlas in _published(job):
        _pool(atlas)
    job.log(f"Stations validated again: {len(job.results('validate'))}.")


STAGES = [
    Stage("validate", _("Validating"), run, _plan_published, weight=9),
    Stage("pool", _("Scoring the network"), _pool_published),
]
