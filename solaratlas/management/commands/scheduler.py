from typing import Any

from solaratlas import commands, processes
from solaratlas.celery import app, schedule_periodic_tasks


class Command(commands.Command):
    help = "Run the scheduler, which polls sources and takes up lost work. Start one."

    def handle(self, *args: Any, **options: Any) -> None:
        processes.stop_with_supervisor()
        schedule_periodic_tasks()
        app.Beat(scheduler="celery.beat:Scheduler", quiet=True).run()
