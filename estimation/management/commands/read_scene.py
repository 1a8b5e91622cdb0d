import json
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from estimation import readers
from estimation.grid import Grid
from estimation.imagery.checked import CheckedFile
from estimation.imagery.image import Image
from estimation.management.arguments import add_reading_options
from estimation.readers.core.base import Skipped
from estimation.readers.core.point import read_pixel, request_at
from estimation.sources.folder import files_in
from solaratlas.errors import InputError
from solaratlas.management import base
from solaratlas.quantities import Kind

_CELL = 0.01  # degrees, of the few cells round the place that are checked against the sun


class Command(base.Command):
    help = "Print the pixel nearest to a place as JSON: an object, or a list for several scenes."
    stores_data = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
        parser.add_argument("--lat", type=float, required=True, help="degrees north")
        parser.add_argument("--lon", type=float, required=True, help="degrees east")
        add_reading_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if not (abs(options["lat"]) <= 90 and -180 <= options["lon"] <= 360):
            raise InputError("--lat must be from -90 to 90, and --lon from -180 to 360.")
        place = options["lat"], options["lon"]
        request = request_at(*place, options["unit"], options["timing"], options["variable"])
        grid = Grid.covering(request.bounds, _CELL)
        scenes: dict[tuple[str, ...], dict[str, Any]] = {}
        problems = []
        for paths in readers.group({Path(file.address) for file in files_in(options["paths"])}):
            for files, images in readers.readings(paths, request):
                file = CheckedFile(grid, options["time_shift"])
                try:
                    for pixel in read_pixel(_through(file, images), *place):
                        key = pixel["time"], pixel["sensor"], pixel.get("end", "")
                        scenes.setdefault(key, {}).update(pixel)
                except Skipped as skipped:
                    problems.append(f"{files[0].name}: {skipped}")
                for warning in file.warnings():
                    self.say(f"Warning: {files[0].name}: {warning}")
        if not scenes:
            raise InputError(problems[0] if problems else "There are no files there.")
        for problem in problems:
            self.say(f"Skipped {problem}")
        found = [scenes[key] for key in sorted(scenes)]
        self.stdout.write(
            json.dumps(found if len(found) > 1 else found[0], indent=2, ensure_ascii=False)
        )


def _through(file: CheckedFile, images: Iterator[Image]) -> Iterator[Image]:
    for image in map(file.shifted, images):
        if image.platform.kind == Kind.PRODUCT:
            file.gridded(image)
        else:
            file.dropped += image.dropped
        yield image
