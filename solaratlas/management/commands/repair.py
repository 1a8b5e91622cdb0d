from typing import Any

from solaratlas.management import base
from solaratlas.services.integrity import submit_repair


class Command(base.JobCommand):
    help = "Make missing and damaged files again, and say what to do about those that cannot be."

    def handle(self, *args: Any, **options: Any) -> None:
        self.see_through(submit_repair(announce_now=False), options)
