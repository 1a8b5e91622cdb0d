import os
import warnings
from argparse import ArgumentParser
from typing import Any

from celery.exceptions import SecurityWarning

from solaratlas.celery import LONG, SHORT, app
from solaratlas.management import base, supervisor


class Command(base.Command):
    help = "Run one Celery worker, which does one piece of work at a time. Start one for each core."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--only", choices=[LONG, SHORT], help="take only this queue's jobs")

    def handle(self, *args: Any, **options: Any) -> None:
        supervisor.stop_with_supervisor()
        # Its advice on running as root names an option that this command does not have.
        warnings.simplefilter("ignore", SecurityWarning)
        queues = options["only"] or f"{LONG},{SHORT}"
        app.worker_main(
            [
                "--quiet",
                "worker",
                "--pool=solo",
                "--concurrency=1",
                f"--queues={queues}",
                f"--hostname={os.getpid()}@%h",
                "--without-gossip",
                "--without-mingle",
                "--without-heartbeat",
            ]
        )
