from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from solaratlas.management.base import Command as BaseCommand
from stations import limits
from stations.services import import_stations


class Command(BaseCommand):
    help = (
        "Add stations from a table with the columns station, latitude and longitude, and "
        "optionally name, altitude, instrument, owner, licence and credit. "
        "A station that exists is updated."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a CSV or Excel file")
        parser.add_argument("--encoding", default="", help="such as cp1252, if it is misjudged")

    def handle(self, *args: Any, **options: Any) -> None:
        with limits.opened(options["file"]) as file:
            outcome = import_stations.add_stations(file, encoding=options["encoding"])
        for line in (*outcome.notes, outcome.summary):
            self.say(line)
