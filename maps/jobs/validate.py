"""The job that validates a published atlas again after its stations have changed."""

from typing import Any

from django.utils.translation import gettext_noop as _

from maps.models import Atlas
from maps.services.validation.stations import outstanding, pool, validate_station
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job


def _published(job: Job) -> list[Atlas]:
    return list(Atlas.objects.published().filter(region=job.params["region"]))


def _plan_published(job: Job) -> list[dict[str, Any]]:
    return [task for atlas in _published(job) for task in outstanding(atlas)]


def _run(job: Job, task: dict[str, Any]) -> None:
    validate_station(task)


def _pool_published(job: Job, piece: None) -> None:
    for atlas in _published(job):
        pool(atlas)
    job.log(f"Stations validated again: {len(job.results('validate'))}.")


STAGES = [
    Stage("validate", _("Validating"), _run, _plan_published, weight=9),
    Stage("pool", _("Scoring the network"), _pool_published),
]
