"""Reading the arguments that several commands take."""

import re
from argparse import ArgumentTypeError
from datetime import date

import numpy as np

from estimation.models import Region
from solaratlas.errors import InputError


def region_named(slug: str) -> Region:
    if region := Region.objects.filter(slug=slug).first():
        return region
    known = ", ".join(Region.objects.values_list("slug", flat=True))
    advice = f"The regions are: {known}." if known else "Add one with add_region."
    raise InputError(f"There is no region “{slug}”. {advice}")


def first_day(text: str) -> date:
    return _period(text).astype("datetime64[D]").item()


def last_day(text: str) -> date:
    return ((_period(text) + 1).astype("datetime64[D]") - 1).item()


def _period(text: str) -> np.datetime64:
    try:
        if re.fullmatch(r"[12]\d{3}(-\d\d){0,2}", text):
            return np.datetime64(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"“{text}” is not a date such as 2024-06-30, 2024-06 or 2024")
