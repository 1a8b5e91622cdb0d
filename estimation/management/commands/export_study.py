from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from estimation import study_folders
from estimation.services import studies
from estimation.services.model_selection import source_to_export
from estimation.services.regions import region_named
from solaratlas.errors import InputError
from solaratlas.management import base


class Command(base.Command):
    help = "Write a region's satellite and ground data at its stations as a study folder."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("region")
        parser.add_argument("--source", help="the satellite source, where there are several")
        parser.add_argument("--out", required=True, type=Path, metavar="DIR")

    def handle(self, *args: Any, **options: Any) -> None:
        source, out = (
            source_to_export(region_named(options["region"]), options["source"]),
            options["out"],
        )
        if any((out / name).exists() for name in study_folders.FILES):
            raise InputError(
                _("{name} already has a study's files. Name another folder.").format(name=out)
            )
        study = studies.study_of(source, source.auxiliary_channels)
        try:
            study_folders.write_study(study, out, is_simulated=source.region.is_simulated)
        except OSError as error:
            raise InputError(
                _("{name} cannot be written: {reason}.").format(name=out, reason=error.strerror)
            ) from None
        self.say(_("Wrote {count} stations to {name}.").format(count=len(study), name=out))
