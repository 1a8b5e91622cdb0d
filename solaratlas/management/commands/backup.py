from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from solaratlas.management import base
from solaratlas.services import backups


class Command(base.Command):
    help = "Save the database and every stored file in one zip. The site can stay up."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--allow-missing",
            action="store_true",
            help="name the files that are missing or damaged, and save the rest",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        rows, files = backups.back_up(
            options["file"].resolve(), allow_missing=options["allow_missing"], log=self.say
        )
        self.say(f"Saved {rows} rows and {files} files in {options['file']}.")
