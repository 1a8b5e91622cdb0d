from argparse import ArgumentParser
from typing import Any

from estimation.management.arguments import add_reading_options
from estimation.services.ingest import READING_OPTIONS, submit_ingest
from estimation.services.regions import region_named
from solaratlas.management import base


class Command(base.JobCommand):
    help = "Store satellite files, or folders of them, for a region. The format is detected."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("region", metavar="REGION")
        parser.add_argument("paths", nargs="+", metavar="PATH")
        parser.add_argument(
            "--replace", action="store_true", help="take these values over those already stored"
        )
        parser.add_argument(
            "--accept",
            action="store_true",
            help="take grids that do not follow the sun as they are",
        )
        add_reading_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        job = submit_ingest(
            region_named(options["region"]),
            options["paths"],
            announce_now=False,
            **{name: options[name] for name in ("replace", *READING_OPTIONS)},
        )
        self.see_through(job, options)
