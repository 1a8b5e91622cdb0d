"""The job that reads uploaded files and logs the outcome of each."""

from solaratlas.errors import InputError
from solaratlas.i18n import gettext_noop
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job
from stations import report_text
from stations.models import Upload, UploadState
from stations.options import Options
from stations.services import uploads
from stations.services.uploads import Confirm


def _read_all(job: Job, _argument: None) -> None:
    """Read the job's files one after another, in the order given.

    The order matters: a file's settings are remembered for the next, and later files win overlaps.
    """
    for pk in job.params["uploads"]:
        if Job.objects.active().filter(pk=job.pk).exists():
            _read_and_log(job, pk)
    _conclude(job)


def _read_and_log(job: Job, pk: int) -> None:
    upload = Upload.objects.filter(pk=pk).first()
    if not upload or (upload.job_id or 0) > job.pk:  # a later request has taken it over
        return
    is_settled = upload.state in (UploadState.ACCEPTED, UploadState.WITHDRAWN)
    if is_settled and uploads.restore(upload):
        job.log(f"{upload.name}: its series was lost or damaged, and is restored.")
    elif upload.state == UploadState.ACCEPTED:
        job.log(f"{upload.name} is in use already; nothing changes.")
    elif upload.state == UploadState.WITHDRAWN:
        job.log(f"{upload.name} was withdrawn. To use it again, confirm it on its page.")
    else:
        if upload.job_id != job.pk:  # a retry: the file's page must follow this job
            upload.job = job
            Upload.objects.filter(pk=pk).update(job=job)
        uploads.mark_for_reading(upload, Options(**upload.options))  # the task may run twice
        uploads.read(upload, Confirm(job.params["confirm"]))
        for line in report_text.lines(upload.report) if upload.report else []:
            job.log(f"{upload.name}: {line}")


def _conclude(job: Job) -> None:
    """Fail the job if a file could not be read, or was to be accepted and still needs a person."""
    stuck = [UploadState.FAILED]
    if job.params["confirm"] not in (Confirm.NEVER, Confirm.IF_UNTROUBLED):
        stuck.append(UploadState.WAITING)
    left = Upload.objects.filter(pk__in=job.params["uploads"], state__in=stuck).order_by("id")
    if left:
        raise InputError("\n".join(map(uploads.obstacle, left)))


STAGES = [Stage("read", gettext_noop("Reading ground files"), _read_all)]
