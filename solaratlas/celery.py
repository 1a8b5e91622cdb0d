"""The Celery app. Senders name its tasks, which only workers import (`solaratlas.jobs.tasks`)."""

import os

from celery import Celery
from celery.signals import setup_logging
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "solaratlas.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they would import every view into a worker

LONG, SHORT = "long", "short"
WORK, PERIODIC, ANSWER = "solaratlas.work", "solaratlas.periodic", "solaratlas.answer"


app = Celery("solaratlas", include=["solaratlas.jobs.tasks"])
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
    app.send_task(WORK, (job_id,), queue=SHORT if is_short else LONG, ignore_result=True)
