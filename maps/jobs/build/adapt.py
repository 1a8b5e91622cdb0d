"""Fitting the adaptation to the stations, and applying it to the finest layers."""

import json
from typing import Any

import numpy as np

from maps import tiling
from maps.jobs.build import draft
from maps.models import Atlas, LayerSet
from maps.science import matchups
from maps.science.adaptation import adapt
from maps.science.averaging import TO_DAILY
from maps.services import series
from maps.services.adaptation import adaptation_of, factor_map
from maps.services.specs import LayerSpec
from maps.store import layer_sets, layer_writer
from maps.variables import VARIABLES
from solaratlas.intervals import Step
from solaratlas.models import Job
from solaratlas.store import storage
from stations.models import Station
from stations.services import measurements


def plan_stations(job: Job) -> list[int]:
    atlas = draft.draft_of(job)
    is_needed = atlas.is_adapted and not atlas.is_automatic
    return [station.pk for station in atlas.region.stations()] if is_needed else []


def compare_station(job: Job, station_id: int) -> dict[str, Any] | None:
    """A station's monthly means, measured and estimated over the same days; None if it has none."""
    atlas = draft.draft_of(job)
    station = Station.objects.filter(pk=station_id).first()
    if not station or (measured := measurements.load(station)).empty:
        return None
    window = series.cell_window(atlas.region, station.latitude, station.longitude)
    estimated = series.of_sets(atlas.estimates.filter(step=atlas.estimation_step), window)
    estimated["ghi"] /= TO_DAILY
    location = matchups.Location(station.latitude, station.longitude, atlas.utc_offset)
    months = matchups.pair(measured, estimated, location)["month"].query("measured > 0")
    names = location.dates(months, "month").astype(str).tolist()
    pairs = dict(zip(names, months[["measured", "estimated"]].to_numpy().tolist(), strict=True))
    if not pairs:
        return None
    return {
        "id": station.pk,
        "data_version": station.data_version,
        "place": [station.latitude, station.longitude],
        "months": pairs,
    }


def plan(job: Job) -> list[Any]:
    """Fit the adaptation if one was asked for, and list the batches of layer sets to correct.

    Without an adaptation, the estimates become the draft's layers as they are.
    """
    atlas = draft.draft_of(job)
    if atlas.is_adapted and not atlas.is_automatic:
        _fit(job, atlas, [station for station in job.results("compare") if station])
    adaptation = adaptation_of(atlas)
    if not adaptation:
        draft.add(atlas.sets, atlas.estimates.values_list("id", flat=True))
        return []
    estimates = list(atlas.estimates.all())
    hours = {one.fingerprint: [one.pk] for one in estimates if one.step == Step.HOUR}
    specs = [
        LayerSpec(
            one.step,
            one.period,
            one.start,
            one.end,
            layer_sets.fingerprint_of(one.fingerprint, atlas.adaptation["key"]),
            [*hours.get(one.fingerprint, []), one.pk],
        )
        for one in estimates
        if one.step != Step.HOUR
    ]
    return draft.pieces(atlas, draft.reuse(job, specs, atlas.sets))


def run(job: Job, batch: list[dict[str, Any]]) -> None:
    atlas = draft.draft_of(job)
    for spec in batch:
        factor = factor_map(atlas, spec["period"][:7])
        for raw in (LayerSet.objects.get(pk=number) for number in spec["inputs"]):
            provenance = raw.origin | {"adapted": [True]}
            adapted = draft.new_set(atlas, spec | {"step": raw.step}, provenance)
            _store_multiplied(raw, factor, adapted)
            atlas.sets.add(adapted)


def _store_multiplied(raw: LayerSet, factor: np.ndarray, adapted: LayerSet) -> None:
    """Store `raw` times `factor`. GHI, DNI and DHI share the factor, so they stay consistent."""
    if not raw.key:
        layer_writer.save(adapted, {})
        return
    with layer_sets.opened(raw) as stack:
        hours = stack.hours if raw.step == Step.HOUR else None
        with layer_writer.writing(adapted, hours) as writer:
            for strip in tiling.strips(raw.region.grid):
                names = raw.names
                fields = stack.hourly(names, hours, strip) if hours else stack.maps(names, strip)
                for name in names:
                    if VARIABLES[name].is_irradiance or name == "clearness":
                        fields[name] *= factor[strip.toslices()]
                writer.add(strip, fields, layer_sets.notes_of([raw]))


def _fit(job: Job, atlas: Atlas, stations: list[dict[str, Any]]) -> None:
    """Fit and store the adaptation, record it on the draft, and log how well it does."""
    atlas.adaptation = {"stations": {str(one["id"]): one["data_version"] for one in stations}}
    if len(stations) < 2:
        job.log(
            "Not adapted: checking a correction takes two stations that each have a month of "
            f"measurements in the atlas's period, and there are {len(stations)}."
        )
    else:
        months = sorted({month for station in stations for month in station["months"]})
        gap = [np.nan, np.nan]
        pairs = np.array([[one["months"].get(month, gap) for one in stations] for month in months])
        latitude, longitude = np.array([station["place"] for station in stations]).T
        adaptation = adapt(months, pairs[..., 0], pairs[..., 1], latitude, longitude)
        saved = adaptation.to_json()
        key = f"adaptations/{atlas.region_id}/{storage.fingerprint(saved)}.json"
        storage.write_bytes(key, json.dumps(saved).encode())
        atlas.adaptation |= {
            "key": key,
            "order": [station["id"] for station in stations],
            **{name: saved[name] for name in ("strength", "rrmse_before", "rrmse_after")},
        }
        job.log(
            f"Adapted to {len(stations)} stations at strength {adaptation.strength:.1f}. Monthly "
            f"rRMSE goes from {adaptation.rrmse_before:.2f} % to {adaptation.rrmse_after:.2f} % "
            "with each station left out of its own correction."
            if adaptation.strength
            else "Not adapted: with each station left out, the correction shows no gain."
        )
    atlas.save(update_fields=["adaptation"])
