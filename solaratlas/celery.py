"""The Celery app. Its messages carry only a job's id or a periodic task's name."""

import os
import time

from celery import Celery
from celery.signals import setup_logging
from django.apps import apps
from django.conf import settings
from django.db import close_old_connections
from django.utils import timezone
from django.utils.module_loading import import_string

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "solaratlas.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they would import every view into a worker

LONG, SHORT = "long", "short"

# A worker gives a job this many seconds, then sends it to the back so that others get a turn.
_TURN = 20

app = Celery("solaratlas")
app.conf.update(
    broker_url=settings.BROKER_URL,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    task_default_queue=SHORT,
    task_ignore_result=True,
    task_publish_retry=False,  # the sweep sends it later; a web request must not wait
    # Messages are acknowledged on receipt, so a long piece is never redelivered. Leases do that.
    task_acks_late=False,
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
)
if settings.BROKER_URL.startswith("filesystem:"):
    _messages = settings.DATA_DIR / "broker"
    app.conf.broker_read_url = app.conf.broker_write_url = "filesystem://localhost"
    app.conf.broker_transport = "solaratlas.services.broker:Transport"
    app.conf.broker_transport_options = {
        "data_folder_in": str(_messages / "queue"),
        "data_folder_out": str(_messages / "queue"),
        "control_folder": str(_messages / "control"),
        "polling_interval": 0.2,
    }
else:
    app.conf.broker_transport_options = {"max_retries": 0, "socket_connect_timeout": 3}


@setup_logging.connect
def _keep_django_logging(**kwargs: object) -> None:
    """Having a receiver stops Celery from replacing the logging settings."""


def send_job(job_id: int, *, is_short: bool) -> None:
    work.apply_async((job_id,), queue=SHORT if is_short else LONG)


@app.task(name="solaratlas.work")
def work(job_id: int) -> None:
    from celery.worker import state

    from solaratlas.jobs import runner
    from solaratlas.models import Job
    from solaratlas.services import queue

    close_old_connections()
    turn_ends = time.monotonic() + _TURN
    while runner.run_piece(job_id):
        if time.monotonic() > turn_ends or state.should_stop is not None:
            for job in Job.objects.active().filter(pk=job_id):
                queue.announce(job)
            return


@app.task(name="solaratlas.periodic")
def periodic(name: str) -> None:
    from solaratlas.models import Heartbeat

    close_old_connections()
    function, _ = periodic_tasks()[name]
    import_string(function)()
    Heartbeat.objects.update_or_create(name=name, defaults={"time": timezone.now()})


@app.task(name="solaratlas.answer")
def answer(queue_name: str) -> None:
    """Show `doctor` that a worker listens to this queue."""
    from solaratlas.models import Heartbeat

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
