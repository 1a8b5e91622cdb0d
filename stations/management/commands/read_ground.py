from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from solaratlas.errors import InputError
from solaratlas.management.base import Command as BaseCommand
from stations import report_text
from stations.management.arguments import add_reading_options
from stations.options import Options, Site


class Command(BaseCommand):
    help = (
        "Print a ground file as it is understood: CSV of UTC intervals in W/m², with flags. "
        "What the reading rests on goes to standard error. Nothing is stored."
    )
    stores_data = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--lat", type=float, help="the site's latitude, north positive")
        parser.add_argument("--lon", type=float, help="the site's longitude, east positive")
        parser.add_argument("--altitude", type=float, help="the site's altitude in metres")
        add_reading_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        from stations import export, reading  # slow to import, and --help needs neither

        table, report = reading.read(options["file"], Options.among(options), _site(options))
        for line in report_text.lines(report):
            self.say(line)
        for part in export.csv_parts(table):
            self.stdout.write(part)


def _site(options: dict[str, Any]) -> Site | None:
    latitude, longitude, altitude = options["lat"], options["lon"], options["altitude"]
    if latitude is None and longitude is None:
        return None
    if latitude is None or longitude is None:
        raise InputError("Give both --lat and --lon, or neither.")
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and -500 <= (altitude or 0) <= 9000):
        raise InputError("--lat lies within ±90, --lon within ±180, and --altitude is in metres.")
    return Site(latitude, longitude, altitude)
