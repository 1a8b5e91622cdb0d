"""The base classes of the project's management commands."""

import sys
import time
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from solaratlas.errors import InputError
from solaratlas.jobs import runner
from solaratlas.models import Job, JobState
from solaratlas.services import queue
from solaratlas.services.installation import prepare


class Command(BaseCommand):
    """A command that sets up the data folder first. An InputError ends it with exit status 2."""

    requires_system_checks = []  # they import every view, which takes seconds
    stores_data = True  # False for a command that must work without a data folder
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def execute(self, *args: Any, **options: Any) -> Any:
        if self.stores_data:
            prepare()
        return super().execute(*args, **options)

    def say(self, text: str) -> None:
        """Tell the user something on standard error, leaving standard output to results."""
        self.stderr.write(text, style_func=str)


class JobCommand(Command):
    """A command whose work is a job: run here to the end, or left to the workers."""

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> Any:
        parser: ArgumentParser = super().create_parser(prog_name, subcommand, **kwargs)
        parser.add_argument("--queue", action="store_true", help="hand the work to the workers")
        return parser

    def see_through(self, job: Job, options: dict[str, Any]) -> None:
        """Run a job here to its end, showing progress, or with `--queue` hand it to the workers.

        The job must have been submitted with `announce_now=False`.
        """
        if options["queue"]:
            queue.announce(job)
            self.say(f"Queued as job {job.pk}. It runs when a worker is up; see /jobs/{job.pk}/.")
            return
        self._last_line, self._last_shown = 0, ("", 0.0)
        if waiting_for := queue.blocker(job):
            self.say(f"Finishing an earlier job first: {waiting_for.title}")
        try:
            runner.run_to_end(job, self._show)
        except KeyboardInterrupt:
            queue.cancel(job)
            raise
        if job.state != JobState.DONE:
            raise InputError(job.error or "The job was cancelled.")

    def _show(self, job: Job) -> None:
        for line in job.lines.filter(pk__gt=self._last_line):
            self._last_line = line.pk
            if line.text != job.error:
                self.say(line.text)
        activity, shown = self._last_shown
        pause = 1 if sys.stderr.isatty() else 10
        is_due = job.activity != activity or time.monotonic() - shown > pause
        if job.state == JobState.RUNNING and is_due:
            self.say(f"[{job.percent:3d} %] {job.activity}")
            self._last_shown = job.activity, time.monotonic()
