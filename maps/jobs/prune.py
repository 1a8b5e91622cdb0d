"""The job that deletes old versions of an atlas."""

from django.utils.translation import gettext_noop

from estimation.models import Region
from maps.services.versions import delete
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job


def _prune(job: Job, piece: None) -> None:
    for region in Region.objects.filter(pk=job.params["region"]):
        finished = region.atlases.finished()
        # The newest always stays, so that its number is not given out again.
        keep = max(job.params["keep"], int(not getattr(finished.first(), "is_published", True)))
        old = list(finished.filter(is_published=False)[keep:])
        files = delete(region, [*old, *region.atlases.filter(built=None)])
        job.log(f"Versions deleted: {len(old)}. Files deleted: {files}.")


STAGES = [Stage("prune", gettext_noop("Deleting old versions"), _prune)]
