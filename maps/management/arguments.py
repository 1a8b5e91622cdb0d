"""Reading the dates that several commands take."""

import re
from argparse import ArgumentTypeError
from datetime import date, timedelta
from typing import Any

import numpy as np


def first_day(text: str) -> date:
    """The first day of a year, month or day written as 2024, 2024-06 or 2024-06-30."""
    return _period(text).astype("datetime64[D]").item()


def last_day(text: str) -> date:
    """The last day of a year, month or day written as 2024, 2024-06 or 2024-06-30."""
    period = _period(text)
    unit: Any = np.datetime_data(period.dtype)[0]
    after = (period + np.timedelta64(1, unit)).astype("datetime64[D]")
    return after.item() - timedelta(days=1)


def _period(text: str) -> np.datetime64:
    try:
        if re.fullmatch(r"[12]\d{3}(-\d\d){0,2}", text):
            return np.datetime64(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"“{text}” is not a date such as 2024-06-30, 2024-06 or 2024")
