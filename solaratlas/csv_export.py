"""Writing CSV that a spreadsheet cannot mistake for formulas."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any


def as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def to_csv(rows: Iterable[Sequence[Any]], digits: int = 3) -> str:
    """Numbers are rounded, NaN and None are empty, and booleans are `true` or `false`."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [_cell(value, digits) for value in row] for row in rows
    )
    return out.getvalue()


def _cell(value: Any, digits: int) -> Any:
    if isinstance(value, str):
        return as_text(value)
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return round(value, digits) + 0.0 if math.isfinite(value) else ""
    return value
