"""The daily clean-up."""

import shutil
import time
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.contrib.sessions.models import Session
from django.utils import timezone
from django.utils.translation import gettext_noop as _

from solaratlas.intervals import SECONDS_A_DAY
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job, Piece
from solaratlas.services import queue, storage_owner
from solaratlas.store import storage

_DERIVED_DAYS = 60
_COPY_DAYS = 7
_JOB_DAYS = 90


def ask_if_due() -> None:
    """Queue a clean-up unless one was queued in the last day.

    It also empties this machine's scratch folders, which a worker on another machine cannot reach.
    """
    empty_scratch()
    recent = Job.objects.filter(kind="clean_up", created__gt=timezone.now() - timedelta(days=1))
    if not recent.exists():
        queue.submit("clean_up", "Clean up", {})


def empty_scratch() -> None:
    now = time.time()
    for entry in storage.temporary_folder().iterdir():
        _remove_if_older(entry, now - SECONDS_A_DAY)
    for copy in storage.cache_folder().rglob("*"):
        if copy.is_file():
            _remove_if_older(copy, now - _COPY_DAYS * SECONDS_A_DAY)
    for message in (settings.DATA_DIR / "broker" / "queue").glob("*"):
        _remove_if_older(message, now - SECONDS_A_DAY)


def _remove_if_older(path: Path, moment: float) -> None:
    try:
        if path.stat().st_mtime < moment:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    except FileNotFoundError:
        pass


def _clean(job: Job, piece: None) -> None:
    empty_scratch()
    now = timezone.now()
    Piece.objects.filter(job__finished__lt=now - timedelta(days=1)).delete()
    Job.objects.filter(finished__lt=now - timedelta(days=_JOB_DAYS)).delete()
    Session.objects.filter(expire_date__lt=now).delete()
    if storage_owner.other_owners():
        job.log("Unused files are kept: another database has used this storage. See `doctor`.")
        return
    needed = storage_owner.needed_keys()
    count = size = 0
    for file in storage.listing():
        folder = file.key.split("/")[0]
        # A job writes a file before its row, so a young file may be about to be needed.
        days = _DERIVED_DAYS if folder in (storage.DERIVED, storage.DAMAGED) else 1
        is_old = file.modified < now.timestamp() - days * SECONDS_A_DAY
        if is_old and folder != storage_owner.OWNERS and file.key not in needed:
            storage.delete(file.key)
            count, size = count + 1, size + file.size
    job.log(f"Unused files deleted: {count} ({size / 2**20:.1f} MB).")


STAGES = [Stage("clean", _("Cleaning up"), _clean)]
