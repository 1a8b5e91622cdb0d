from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from solaratlas.errors import InputError
from solaratlas.management.base import JobCommand
from stations.management.arguments import add_reading_options
from stations.models import Station
from stations.options import Options
from stations.services import uploads


class Command(JobCommand):
    help = "Store ground files for a station. A file that leaves nothing in doubt counts at once."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("station", help="the station's code")
        parser.add_argument("files", nargs="+", type=Path, metavar="file")
        parser.add_argument(
            "--confirm", action="store_true", help="use a file as it was read, despite doubts"
        )
        add_reading_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        station = Station.objects.filter(code=options["station"]).first()
        if not station:
            raise InputError(
                f"There is no station “{options['station']}”. Add it with `add_stations`."
            )
        reading_options = Options.among(options)
        received = [uploads.receive_path(station, path) for path in options["files"]]
        confirm = uploads.Confirm.DESPITE_DOUBTS if options["confirm"] else uploads.Confirm.IF_SURE
        job = uploads.submit(received, reading_options, confirm, announce_now=False)
        self.see_through(job, options)
