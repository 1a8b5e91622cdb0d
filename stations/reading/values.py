"""Reading a variable's column as numbers, with NaN for missing-value codes and bad values."""

import re
from typing import NamedTuple

import numpy as np

from solaratlas.i18n import gettext_noop
from solaratlas.quantities import IRRADIANCE
from stations.formats.description import Description
from stations.normalize import key, shown
from stations.reading import columns
from stations.reading.context import ParseContext
from stations.report import Basis
from stations.tables.numbers import read_numbers
from stations.tables.table import Cells

_MARK = re.compile(r"-9{2,}(\.9*0?)?|-?([67]999|[89]{4,}|32767|32768|65535)(\.9*0?)?|999\.9+")
_SMALL_UNITS = ("Wh/m2", "Wh/m2/day", "kJ/m2", "kJ/m2/day", "J/cm2", "J/cm2/day")


class Column(NamedTuple):
    position: int
    values: np.ndarray
    unit: str  # of irradiance, if the file states it
    is_filled: np.ndarray | None = None  # by the file's maker, where nothing was measured


def read(
    variable: str,
    found: columns.Candidates,
    description: Description,
    cells: Cells,
    context: ParseContext,
) -> Column | None:
    """Read the first of a variable's candidate columns that holds any value, or return None."""
    for position in found[variable]:
        column = _read(variable, position, description, cells, context)
        if np.isfinite(column.values).any():
            return column
    return None


def flag_position(description: Description, position: int) -> int | None:
    """The position of the column in which the file flags the quality of this one, if any."""
    table = description.table
    own = key(table.names[position])
    flags = {key(flag) for name, flag in description.flag_columns.items() if key(name) == own}
    found = [i for i, name in enumerate(table.names) if key(name) in flags] if flags else []
    # Where stations repeat the names, a value's flag is the next one after it.
    return min(found, key=lambda i: (i < position, i), default=None)


def _read(
    variable: str, position: int, description: Description, cells: Cells, context: ParseContext
) -> Column:
    decimal = context.options.decimal or context.remembered.get("decimal", "")
    unit = columns.stated_unit(description.table, position)
    numbers = read_numbers(cells.columns[position], decimal, are_large=unit in _SMALL_UNITS)
    marks = [*description.missing, *description.missing_irradiance * (variable in IRRADIANCE)]
    is_mark = np.isin(numbers.values, [*marks, *_marks(numbers.values)])
    is_bad, is_filled = np.zeros(len(is_mark), bool), None
    if (flags := flag_position(description, position)) is not None:
        grades = read_numbers(cells.columns[flags]).values
        if description.is_filled:
            is_filled = description.is_filled(grades) & ~is_mark
        else:
            is_bad = description.is_bad(grades) & ~is_mark
    values = numbers.values * description.scales.get(variable, 1.0)
    values[is_mark | is_bad] = np.nan
    if variable not in IRRADIANCE:
        return Column(position, values, "")
    if variable == "ghi":
        if len(numbers.unreadable):
            row = numbers.unreadable[0]
            context.warn(
                gettext_noop(
                    "GHI cells that hold no number and count as missing: {count}. The first is "
                    "“{text}” on line {line}."
                ),
                count=len(numbers.unreadable),
                text=shown(cells.columns[position][row].as_py()),
                line=int(cells.lines[row]),
            )
        if is_mark.any():
            text = gettext_noop("GHI values that are marks for missing, such as {mark}: {count}.")
            context.note(text, count=int(is_mark.sum()), mark=f"{numbers.values[is_mark][0]:g}")
        if is_bad.any():
            text = gettext_noop("GHI values left out because the file flags them as bad: {count}.")
            context.note(text, count=int(is_bad.sum()))
        if (decimal or numbers.thousands) and not context.report.assumption("decimal"):
            mark = context.claim("decimal")
            if not decimal:
                text = gettext_noop("Beside the other values, 1{sign}023 is over a thousand.")
                other = "comma" if numbers.thousands == "." else "point"
                mark.settle(other, Basis.ASSUMED, text, sign=numbers.thousands)
    return Column(position, values, unit or numbers.unit, is_filled)


def _marks(values: np.ndarray) -> list[float]:
    """Find the missing-value codes in a column, such as -9999 or 9999.9.

    A positive one counts only if few other values lie near it, since it could be a measurement.
    """
    suspects = np.unique(values[(values <= -99) | (values >= 999.9)])
    suspects = suspects[np.isin(np.abs(suspects) // 1 % 100, (35, 67, 68, 88, 99))]  # for speed
    marks = [value for value in suspects if _MARK.fullmatch(f"{value:.10g}")]

    def is_apart(mark: float) -> bool:
        count = int(np.count_nonzero(values == mark))
        near = values[(values > 0.9 * mark) & (values < 1.1 * mark)]
        near = near[(np.abs(near / mark - 1) < 0.05) & ~np.isin(near, marks)]
        return count > 5 * len(near) and (mark != 999.9 or count > 2)

    return [mark for mark in marks if mark < 0 or is_apart(mark)]
