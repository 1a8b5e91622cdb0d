from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from solaratlas.management import base
from solaratlas.services import backups


class Command(base.Command):
    help = "Bring a backup into a new installation, on SQLite or PostgreSQL."
    stores_data = False  # it sets up the database itself, in the backup's shape

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        rows, files = backups.restore(options["file"], log=self.say)
        self.say(f"Restored {rows} rows and {files} files.")
