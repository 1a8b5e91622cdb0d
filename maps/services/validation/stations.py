"""Validating an atlas at each of its stations, and keeping the figures up to date."""

from typing import Any

import numpy as np
import pandas as pd
from django.db import transaction

from maps.models import Atlas, Validation
from maps.science import matchups
from maps.science.averaging import TO_DAILY
from maps.services import adaptation, series
from maps.services.validation import scoring
from maps.store import layer_sets
from solaratlas.intervals import Step
from stations.models import Station
from stations.services import measurements


def outstanding(atlas: Atlas, *, redo: bool = False) -> list[dict[str, Any]]:
    """Attach the stored validations that are still current, and list tasks for the others."""
    sets = atlas.filled_sets(atlas.estimation_step)
    basis = list(sets.values_list("fingerprint", "origin"))
    layers = layer_sets.fingerprint_of([name for name, _provenance in basis], atlas.model_id)
    trained_on = layer_sets.merge_provenance(provenance for _name, provenance in basis).get(
        "trained_on", []
    )
    stations = atlas.region.stations()
    atlas.validations.remove(*atlas.validations.exclude(station__in=stations))
    tasks = []
    for station in stations:
        name = layer_sets.fingerprint_of(atlas.region_id, layers, station.pk, station.data_version)
        stored = None if redo else Validation.objects.filter(fingerprint=name).first()
        if stored:
            _attach(atlas, stored)
        else:
            tasks.append(
                {
                    "atlas": atlas.pk,
                    "station": station.pk,
                    "data_version": station.data_version,
                    "fingerprint": name,
                    "held_out": station.code not in trained_on,
                }
            )
    return tasks


def validate_station(task: dict[str, Any]) -> None:
    """Carry out one task from `outstanding`: pair, score and store."""
    atlas = Atlas.objects.select_related("region").filter(pk=task["atlas"]).first()
    station = Station.objects.filter(pk=task["station"]).first()
    if not atlas or not station:
        return
    if atlas.region.grid.cell_at(station.latitude, station.longitude) is None:
        return  # it was moved in the meantime, which has queued another validation
    pairs = _pairs(atlas, station)
    key = f"validations/{atlas.region_id}/{task['fingerprint']}.parquet"
    scoring.save_pairs(key, pairs)
    validation, _created = Validation.objects.update_or_create(
        fingerprint=task["fingerprint"],
        defaults={
            "region": atlas.region,
            "station": station,
            "data_version": task["data_version"],
            "held_out": task["held_out"],
            "scores": scoring.score(pairs),
            "key": key,
        },
    )
    _attach(atlas, validation)


def refresh(atlas: Atlas) -> None:
    """Bring a built atlas's figures up to date in this process."""
    for task in outstanding(atlas):
        validate_station(task)
    pool(atlas)


def _pairs(atlas: Atlas, station: Station) -> dict[str, pd.DataFrame]:
    location = matchups.Location(station.latitude, station.longitude, atlas.utc_offset)

    def published(step: str) -> pd.DataFrame:
        values = series.at_point(atlas, step, station.latitude, station.longitude)
        values["ghi"] /= 1 if step == Step.HOUR else TO_DAILY
        return adaptation.leave_out(atlas, station, values)

    estimated = published(atlas.step)
    if atlas.step == Step.HOUR:
        estimated = estimated[
            np.isin(location.dates(estimated), location.good_days(estimated).index)
        ]
    others = {
        scoring.REFERENCE + name: values
        for name, values in measurements.references(station).items()
    }
    cross_validated = atlas.model.held_out_series(station) if atlas.model else None
    if cross_validated is not None:
        others["cross_validated"] = adaptation.leave_out(atlas, station, cross_validated, raw=True)
    return matchups.pair(
        measurements.load(station), estimated, location, others, published(Step.MONTH)
    )


def _attach(atlas: Atlas, validation: Validation) -> None:
    with transaction.atomic():
        atlas.validations.remove(*atlas.validations.filter(station=validation.station_id))
        atlas.validations.add(validation)


def pool(atlas: Atlas) -> None:
    """Compute the atlas's figures over all stations again, and save them."""
    atlas.accuracy = scoring.network(atlas)
    atlas.save(update_fields=["accuracy"])
