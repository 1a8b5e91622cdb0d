"""What the commands `train` and `evaluate` share."""

from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from typing import Any

from django.utils.translation import gettext as _

from estimation.methods import METHODS
from solaratlas.csv_export import to_csv
from solaratlas.errors import InputError


def add_method_arguments(parser: ArgumentParser, *more_methods: str) -> None:
    parser.add_argument("--method", required=True, help=", ".join([*METHODS, *more_methods]))
    parser.add_argument("--channels", help="use only these channels, separated by commas")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one of the method's settings; may be repeated",
    )
    parser.add_argument(
        "--hold-out",
        default="",
        choices=["both", "stations", "years", "weeks"],
        help="what cross-validation holds out; by default the strictest that the data allows",
    )


def method_options(options: dict[str, Any]) -> dict[str, str]:
    channels = {"channels": options["channels"]} if options["channels"] else {}
    return parse_settings(options["set"]) | channels


def parse_settings(items: Iterable[str]) -> dict[str, str]:
    found = {}
    for item in items:
        name, _equals, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise InputError(_("“{text}” is not a setting. Write NAME=VALUE.").format(text=item))
        found[name] = value
    return found


def scores_as_csv(rows: Iterable[dict[str, Any]], columns: Sequence[str]) -> str:
    return to_csv([columns, *([row[name] for name in columns] for row in rows)])
