"""The reading options that `upload` and `read_ground` share."""

from argparse import ArgumentParser

from stations.options import DESCRIPTIONS


def add_reading_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading options, for what a file does not state")
    for option, (title, help_text) in DESCRIPTIONS.items():
        group.add_argument(f"--{option.replace('_', '-')}", help=f"{title}: {help_text}")
