import sys
from argparse import ArgumentParser
from typing import Any

from solaratlas.errors import InputError
from solaratlas.management import base
from solaratlas.services.doctor import CHECKS, VITAL


class Command(base.Command):
    help = "Check the database, broker, workers, storage and files. Exits with 1 on a problem."
    stores_data = False  # a database that cannot be opened is a finding

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("only", nargs="?", choices=list(CHECKS), help="make just this check")

    def handle(self, *args: Any, **options: Any) -> None:
        is_well = True
        for name in dict.fromkeys(["database", options["only"]]) if options["only"] else CHECKS:
            try:
                self.stdout.write(f"ok       {name}: {CHECKS[name]()}")
            except InputError as error:
                self.stdout.write(f"PROBLEM  {name}: {error}")
                is_well = False
                if name in VITAL:
                    break
        if not is_well:
            sys.exit(1)
