"""Celery's tasks. A message carries only a job's id or a periodic task's name."""

import time

from celery.worker import state
from django.apps import apps
from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone
from django.utils.module_loading import import_string

from solaratlas.celery import ANSWER, PERIODIC, WORK, app
from solaratlas.jobs import runner
from solaratlas.models import Heartbeat, Job
from solaratlas.services import queue

# A worker gives a job this many seconds, then sends it to the back so that others get a turn.
_TURN = 20


@app.task(name=WORK)
def work(job_id: int) -> None:

    close_old_connections()
    turn_ends = time.monotonic() + _TURN
    while runner.run_piece(job_id):
        if time.monotonic() > turn_ends or state.should_stop is not None:
            for job in Job.objects.active().filter(pk=job_id):
                queue.announce(job)
            return


@app.task(name=PERIODIC)
def periodic(name: str) -> None:

    close_old_connections()
    function, _ = periodic_tasks()[name]
    import_string(function)()
    Heartbeat.objects.update_or_create(name=name, defaults={"time": timezone.now()})


@app.task(name=ANSWER)
def answer(queue_name: str) -> None:
    """Show `doctor` that a worker listens to this queue."""

    close_old_connections()
    Heartbeat.objects.update_or_create(name=queue_name, defaults={"time": timezone.now()})


def periodic_tasks() -> dict[str, tuple[str, float]]:
    """Each app's `periodic_tasks`: a name for a quick function and the seconds between its runs."""
    tasks = {"sweep": ("solaratlas.services.queue.sweep", settings.JOB_LEASE_SECONDS / 4)}
    for config in apps.get_app_configs():
        tasks.update(getattr(config, "periodic_tasks", {}))
    return tasks


def schedule_periodic_tasks() -> None:
    for name, (_, seconds) in periodic_tasks().items():
        app.add_periodic_task(seconds, periodic.s(name), name=name, expires=max(seconds, 60))
