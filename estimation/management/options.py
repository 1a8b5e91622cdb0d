from argparse import ArgumentParser


def add_reading_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--unit", default="", help="for a grid that does not state it, such as kWh/m2/day"
    )
    parser.add_argument(
        "--timing",
        default="",
        choices=["instant", "hour", "day", "month"],
        help="what each value stands for, for a grid that does not state it",
    )
