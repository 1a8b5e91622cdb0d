"""The job that deletes old versions of an atlas."""

from django.utils.translation import gettext_noop

from estimation.models import Region
from maps.services.versions import delete, prunable
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job


def _prune(job: Job, piece: None) -> None:
    for region in Region.objects.filter(pk=job.params["region"]):
        old = prunable(region, job.params["keep"])
        if (only := job.params.get("only")) is not None:
            old = [one for one in old if one.number in only]
        files = delete(region, [*old, *region.atlases.filter(built=None)])
        left = set(region.atlases.values_list("number", flat=True))
        gone = [str(one.number) for one in reversed(old) if one.number not in left]
        which = f" ({', '.join(gone)})" if gone else ""
        job.log(f"Versions deleted: {len(gone)}{which}. Files deleted: {files}.")


STAGES = [Stage("prune", gettext_noop("Deleting old versions"), _prune)]
