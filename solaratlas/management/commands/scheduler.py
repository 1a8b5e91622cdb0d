from typing import Any

from solaratlas.celery import app
from solaratlas.jobs.tasks import schedule_periodic_tasks
from solaratlas.management import base, supervisor


class Command(base.Command):
    help = "Run the scheduler, which polls sources and takes up lost work. Start one."

    def handle(self, *args: Any, **options: Any) -> None:
        supervisor.stop_with_supervisor()
        schedule_periodic_tasks()
        app.Beat(scheduler="celery.beat:Scheduler", quiet=True).run()
