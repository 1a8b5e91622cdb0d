"""The stage that validates the draft at each station."""

from typing import Any

from maps.jobs.build import draft
from maps.services.validation import scoring
from maps.services.validation.stations import outstanding, validate_station
from solaratlas.models import Job


def plan(job: Job) -> list[dict[str, Any]]:
    atlas = draft.draft_of(job)
    earlier = draft.version_of_the_same_day(atlas)
    if earlier and all(map(scoring.has_pairs, earlier.validations.all())):
        atlas.validations.set(earlier.validations.all())
        return []
    return outstanding(atlas, redo=job.params["full"])


def run(job: Job, task: dict[str, Any]) -> None:
    validate_station(task)
