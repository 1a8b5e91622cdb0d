"""The job that reads an uploaded terrain model."""

from django.utils.translation import gettext_noop

from estimation.services.elevation import set_terrain
from estimation.services.regions import region_of
from solaratlas.errors import InputError
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job
from solaratlas.store import storage


def _read(job: Job, argument: None) -> None:
    try:
        path = storage.path(job.params["uploads"][0])
    except FileNotFoundError:
        raise InputError("The uploaded file is no longer kept. Upload it again.") from None
    share = set_terrain(region_of(job), path)
    job.log(f"The terrain model covers {share:.0%} of the grid. Reprocess the atlas to use it.")


STAGES = [Stage("read", gettext_noop("Reading the terrain model"), _read)]
