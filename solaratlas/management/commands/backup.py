from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from solaratlas.management import base
from solaratlas.services import backups


class Command(base.Command):
    help = "Save the database and every stored file in one zip. The site can stay up."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        rows, files = backups.back_up(options["file"].resolve())
        self.say(f"Saved {rows} rows and {files} files in {options['file']}.")
