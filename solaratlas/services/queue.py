"""Asking for jobs and telling the workers. The database is the queue of record."""

import logging
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from solaratlas.models import Job, JobState, Piece
from solaratlas.permissions import Person
from solaratlas.services import audit
from solaratlas.store.storage import fingerprint

logger = logging.getLogger(__name__)


def submit(
    kind: str,
    title: str,
    params: dict[str, Any],
    *,
    lock: str = "",
    user: Person = None,
    link: str = "",
    is_public: bool = False,
    is_short: bool = False,
    join_running: bool = False,
    announce_now: bool = True,
) -> Job:
    """Queue a job, or return the same one if it is waiting already.

    With `join_running` a duplicate that is running also counts, so that two clicks make one job.
    Leave it off when new data is the reason: the running duplicate may not have seen it.
    """
    signature = fingerprint(kind, params, lock)
    states = [JobState.QUEUED, JobState.RUNNING] if join_running else [JobState.QUEUED]
    duplicates = Job.objects.filter(signature=signature, state__in=states)
    while True:
        try:
            with transaction.atomic():
                if duplicate := duplicates.first():
                    return duplicate
                job = Job.objects.create(
                    kind=kind,
                    title=title[:300],
                    params=params,
                    lock=lock,
                    signature=signature,
                    link=link,
                    is_public=is_public,
                    is_short=is_short,
                    requested_by=user if user and user.is_authenticated else None,
                )
            break
        except IntegrityError:  # someone queued the duplicate in the same instant
            if not Job.objects.filter(signature=signature).exists():
                raise
    if user:
        audit.record("asked for", job)
    if announce_now:
        announce(job)
    return job


def announce(job: Job, copies: int = 1) -> None:
    """Send the job's id to the workers on commit. A message that is lost is sent by `sweep`."""

    def send() -> None:
        from solaratlas.celery import send_job  # Celery is slow to import

        try:
            for _ in range(copies):
                send_job(job.pk, is_short=job.is_short)
        except Exception as error:  # each broker has its own errors
            logger.warning("The broker did not take job %s: %s", job.pk, error)
        else:
            Job.objects.filter(pk=job.pk).update(announced=timezone.now())

    transaction.on_commit(send)


def announce_next(lock: str) -> None:
    if lock and (job := Job.objects.active().filter(lock=lock).order_by("id").first()):
        announce(job)


def cancel(job: Job) -> None:
    """Start no more of its pieces. What it has stored stays, and nothing is half published."""
    changes = {"state": JobState.CANCELLED, "finished": timezone.now()}
    if Job.objects.active().filter(pk=job.pk).update(**changes):
        job.log("Cancelled.")
        audit.record("cancelled", job)
        announce_next(job.lock)
    job.refresh_from_db()


def retry(job: Job, user: Person = None) -> Job:
    """Ask for the same work as a new job, planned afresh on today's data."""
    return submit(
        job.kind,
        job.title,
        job.params,
        lock=job.lock,
        user=user,
        link=job.link,
        is_public=job.is_public,
        is_short=job.is_short,
        join_running=True,
    )


def sweep() -> None:
    """Announce again each job that has work which nobody holds: a message or a worker was lost."""
    now = timezone.now()
    long_ago = now - timedelta(seconds=settings.JOB_LEASE_SECONDS)
    for job in Job.objects.active().filter(Q(announced=None) | Q(announced__lt=long_ago)):
        free = job.pieces.filter(is_done=False, leased_until__lte=now)
        if free.exists() if job.state == JobState.RUNNING else not blocker(job):
            announce(job)


def blocker(job: Job) -> Job | None:
    """The job that must end before this one starts.

    A job that was cancelled or has failed still counts while a worker holds one of its pieces.
    """
    if not job.lock:
        return None
    others = Job.objects.filter(lock=job.lock).exclude(pk=job.pk).order_by("id")
    is_ahead = Q(state=JobState.QUEUED, pk__lt=job.pk) | Q(state=JobState.RUNNING)
    held = Piece.objects.filter(job=OuterRef("pk"), is_done=False, leased_until__gt=timezone.now())
    has_stopped = Q(state__in=[JobState.CANCELLED, JobState.FAILED])
    return others.filter(is_ahead | (has_stopped & Exists(held))).first()
