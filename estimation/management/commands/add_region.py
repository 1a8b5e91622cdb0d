from argparse import ArgumentParser
from typing import Any

from estimation.services.regions import add_region
from solaratlas.management import base


class Command(base.Command):
    help = "Add a region and its grid from an outline."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", metavar="SLUG", help="a short name, such as netherlands")
        parser.add_argument(
            "--outline",
            required=True,
            metavar="FILE",
            help="GeoJSON, KML, KMZ, a GeoPackage, or a shapefile, zipped or not",
        )
        parser.add_argument(
            "--resolution", type=float, default=0.05, metavar="DEG", help="cell size (0.05)"
        )
        parser.add_argument("--name", help="the name that visitors see")
        parser.add_argument(
            "--utc-offset", type=int, metavar="HOURS", help="its standard time (from its longitude)"
        )
        parser.add_argument("--private", action="store_true", help="hide it from visitors")

    def handle(self, *args: Any, **options: Any) -> None:
        region = add_region(
            options["slug"],
            options["outline"],
            options["resolution"],
            name=options["name"],
            utc_offset=options["utc_offset"],
            is_public=not options["private"],
        )
        self.say(
            f"{region.name} has {region.width} × {region.height} cells of {region.resolution:g}°, "
            f"and its days follow UTC{region.utc_offset:+d}. "
            f"Next: solaratlas ingest {region.slug} PATH"
        )
