from argparse import ArgumentParser
from typing import Any

from estimation.services.regions import region_named
from maps.services import layers
from maps.services.validation import stations, tables
from solaratlas import intervals
from solaratlas.errors import InputError
from solaratlas.management import base


class Command(base.Command):
    help = (
        "Print the published atlas's errors at each station as CSV: in W/m² for hours, in "
        "kWh/m²/day for days and months, and relative figures in percent."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("region")
        parser.add_argument("--step", required=True, choices=intervals.STEPS)

    def handle(self, *args: Any, **options: Any) -> None:
        atlas = layers.published_atlas(region_named(options["region"]))
        step = options["step"]
        if intervals.STEPS.index(step) < intervals.STEPS.index(atlas.step):
            raise InputError(
                f"The atlas has nothing finer than a {atlas.step}: use --step {atlas.step}."
            )
        stations.refresh(atlas)
        if step not in atlas.accuracy:
            raise InputError(
                f"No station on the grid has a complete {step} of measurements between "
                f"{atlas.summary['first']} and {atlas.summary['last']}. Upload ground data for "
                "that time, or choose a longer step."
            )
        self.stdout.write(tables.as_csv(atlas, step), ending="")
