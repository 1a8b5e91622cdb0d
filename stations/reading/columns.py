"""Choosing the column for each variable. Columns are known by their position, counted from 0."""

import re

import numpy as np
import pyarrow as pa

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from stations import column_names, units
from stations.formats.description import Description
from stations.normalize import key, shown
from stations.options import NO_COLUMN
from stations.quality.flags import VARIABLES
from stations.reading.context import ParseContext
from stations.report import Basis
from stations.tables.layout import cell_kind
from stations.tables.numbers import read_numbers
from stations.tables.table import Table

OPTIONS = {"ghi": "column", "dni": "dni_column", "dhi": "dhi_column"}

# For each variable, the confidence in each column that may hold it, by position; the best first.
Candidates = dict[str, dict[int, int]]

_MOST_CANDIDATES = 6
_MOST_UNNAMED = 100


def candidates(description: Description, context: ParseContext, taken: set[int]) -> Candidates:
    """List the columns that may hold each variable, the likeliest first.

    A column that the user named, now or for the last file, replaces the guesses. `taken` holds the
    positions of the time columns. Raises InputError if no column can be GHI.
    """
    table = description.table
    found = _by_format(description) if description.columns else _by_names(table, taken)
    if _position(table, context.remembered.get("for_column", "")) is None:  # not the last logger
        context.forget(
            "instead_of_tz",
            "label",
            "unit",
            "step",
            "decimal",
            "select",
            "totals",
            *OPTIONS.values(),
        )
    for variable, option in OPTIONS.items():
        given = getattr(context.options, option)
        wanted = given or context.remembered.get(option, "")
        if wanted.lower() == NO_COLUMN and variable != "ghi":
            found[variable] = {}
        elif (position := _position(table, wanted)) is not None:
            found = {name: _without(positions, position) for name, positions in found.items()}
            found[variable] = {position: column_names.SURE}
        elif given:
            raise InputError(
                _("The file has no column “{name}”. Its columns are: {columns}.").format(
                    name=given, columns=_listed(table)
                )
            )
        else:
            context.forget(option)
    if not found["ghi"]:
        raise no_irradiance(table, found)
    found = _of_one_station(table, found, context.options.select)
    is_named = max(found["ghi"].values()) > column_names.POSSIBLE
    most = {"ghi": _MOST_CANDIDATES if is_named else _MOST_UNNAMED}
    return {
        name: dict(list(each.items())[: most.get(name, _MOST_CANDIDATES)])
        for name, each in found.items()
    }


def are_of_several_stations(table: Table, positions: list[int]) -> bool:
    """Whether columns share one name, under different headings."""
    names = {key(table.names[position]) for position in positions}
    return len(names) == 1 and len({_heading(table, position) for position in positions}) > 1


def is_titled_ghi(table: Table) -> bool:
    """Whether the text above a table says that all of it is GHI."""
    return bool(_title(table))


def _title(table: Table) -> str:
    lines = [*table.preamble.split("\n")[-10:], table.document.name]
    meanings = zip(lines, map(column_names.meaning, lines), strict=True)
    return next((line for line, (name, sure) in meanings if name == "ghi" and sure > 1), "")


def _heading(table: Table, position: int) -> str:
    """The text over a column. That of merged cells stands over the first of them."""
    return next((key(text) for text in reversed(table.above[: position + 1]) if text), "")


def _of_one_station(table: Table, found: Candidates, select: str) -> Candidates:
    """Narrow a table with columns for several stations to those of the chosen one, if any is."""
    wanted = key(select)
    if chosen := [
        i for i in found["ghi"] if wanted and wanted in (key(table.names[i]), _heading(table, i))
    ]:
        found = found | {"ghi": dict.fromkeys(chosen, column_names.SURE)}
    first = next(iter(found["ghi"]))
    namesakes = [i for i, name in enumerate(table.names) if key(name) == key(table.names[first])]
    if not are_of_several_stations(table, namesakes):
        return found
    return {
        name: {
            i: sure
            for i, sure in each.items()
            if name == "ghi" or _heading(table, i) == _heading(table, first)
        }
        for name, each in found.items()
    }


def report_choice(
    variable: str, position: int | None, found: Candidates, table: Table, context: ParseContext
) -> None:
    """Add to the report which column was used for an irradiance, and how certain that is."""
    if variable not in OPTIONS:
        return
    proposed = context.report.assumption(OPTIONS[variable])
    choice = proposed or context.claim(OPTIONS[variable])
    numeric = [i for i in range(len(table.names)) if not column_names.is_time(table.names[i])]
    choice.choices = [*[NO_COLUMN] * (variable != "ghi"), *(name_of(table, i) for i in numeric)]
    name = NO_COLUMN if position is None else name_of(table, position)
    others = [shown(table.title(other)) for other in found[variable] if other != position]
    if choice.value:
        choice.value = name
    elif (
        position is not None
        and variable == "ghi"
        and found[variable][position] <= column_names.POSSIBLE
    ):
        text = gettext_noop("No column is named as GHI. This is the likeliest.")
        choice.settle(name, Basis.DOUBTFUL, text)
    elif others and variable == "ghi":
        text = gettext_noop("It could also be: {others}.")
        choice.settle(name, Basis.ASSUMED, text, others=", ".join(others))
    else:
        choice.settle(name, Basis.FILE)


def name_of(table: Table, position: int) -> str:
    """The option value that selects this column: its name if that is unique, or else its number."""
    name = table.title(position)
    is_fit = name.isprintable() and len(name) <= 200 and _position(table, name) == position
    return name if is_fit else str(position + 1)


def stated_unit(table: Table, position: int) -> str:
    """A column's unit: under or in its name, or else in a title that is about the whole table."""
    name = table.names[position]
    if unit := units.find(table.details[position]) or units.find(name):
        return unit
    is_unnamed = name and not column_names.meaning(name)[0]
    return units.find(_title(table)) if is_unnamed else ""


def _position(table: Table, wanted: str) -> int | None:
    """Find the column that an option means: by name, by number from 1, or by a unique prefix."""
    if not wanted:
        return None
    if wanted in table.names:
        return table.names.index(wanted)
    if key(wanted) and (position := table.position_of(wanted)) is not None:
        return position
    if wanted.isdecimal():
        return int(wanted) - 1 if 1 <= int(wanted) <= len(table.names) else None
    begun = [i for i, name in enumerate(table.names) if key(name).startswith(key(wanted))]
    return begun[0] if len(begun) == 1 else None


def _without(positions: dict[int, int], position: int) -> dict[int, int]:
    return {other: confidence for other, confidence in positions.items() if other != position}


def _by_format(description: Description) -> Candidates:
    names = description.columns or {}
    keys = [key(name) for name in description.table.names]
    return {
        variable: {
            position: column_names.SURE
            for wanted in map(key, names.get(variable, ()))
            for position, name in enumerate(keys)
            if name == wanted
        }
        for variable in VARIABLES
    }


def _by_names(table: Table, taken: set[int]) -> Candidates:
    """Candidates for a table of no known format, from what its column names mean."""
    free = [position for position in range(len(table.names)) if position not in taken]
    free = [position for position in free if not _is_text(table, position)]
    meanings = {i: column_names.meaning(table.names[i], table.details[i]) for i in free}
    if not any(name == "ghi" and confidence > 1 for name, confidence in meanings.values()):
        for position in free:  # a name may take two rows
            whole = f"{table.above[position]} {table.names[position]} {table.details[position]}"
            if (meaning := column_names.meaning(whole))[1] > meanings[position][1]:
                meanings[position] = meaning

    _prefer_downwelling(table, meanings)

    def rank(position: int) -> tuple[int, bool, bool, str]:
        name = key(table.names[position])
        is_sum = stated_unit(table, position) in units.SUMS
        return -meanings[position][1], is_sum, "hori" not in name and name != "ghi", name

    found: Candidates = {variable: {} for variable in VARIABLES}
    for position in sorted(free, key=rank):
        if variable := meanings[position][0]:
            found[variable][position] = meanings[position][1]
    for (
        variable,
        positions,
    ) in found.items():  # a weaker match must not replace an empty column
        found[variable] = {
            i: sure for i, sure in positions.items() if sure == max(positions.values())
        }
    if not found["ghi"]:
        free = [i for i in free if not meanings[i][0]]
        bare = [i for i in free if column_names.is_value(table.names[i])]
        lone = free if len(free) == 1 and not table.names[free[0]] else []
        found["ghi"] = dict.fromkeys(bare or lone, column_names.POSSIBLE)
    if not found["ghi"]:
        unnamed = [
            i
            for i in free
            if table.kind(i) in "n-"
            and not column_names.is_time(table.names[i])
            and column_names.may_be_ghi(table.names[i], table.details[i])
        ]
        confidence = column_names.POSSIBLE if is_titled_ghi(table) else column_names.UNNAMED
        found["ghi"] = dict.fromkeys(unnamed, confidence)
    return found


def _prefer_downwelling(table: Table, meanings: dict[int, tuple[str, int]]) -> None:
    """Take a net radiometer's "up" column for GHI if it is much brighter than its "down" column.

    "Up" usually means upwelling radiation, but some loggers use it for the sensor that faces up.
    """

    def brightest(position: int) -> float:
        cells = pa.array(table.examples(position), pa.large_string())
        return np.nanmax(read_numbers(cells).values, initial=0)

    for position, (variable, confidence) in list(meanings.items()):
        name = key(table.names[position])
        opposite_names = {re.sub("down|dn", "up", name), name.replace("lower", "upper")} - {name}
        opposite = table.position_of(*opposite_names) if variable == "ghi" else None
        if (
            opposite in meanings
            and opposite is not None
            and brightest(opposite) > 1.5 * brightest(position) + 10
        ):
            meanings[opposite], meanings[position] = (variable, confidence), ("", 0)


def _is_text(table: Table, position: int) -> bool:
    kinds = [cell_kind(cell) for cell in table.examples(position)[:200]]
    return kinds.count("w") > 0 and kinds.count("n") == 0 and len(set(table.examples(position))) > 1


def _listed(table: Table) -> str:
    titles = [shown(table.title(position), 40) for position in range(len(table.names))]
    return ", ".join(titles[:40]) + ", …" * (len(titles) > 40)


def no_irradiance(table: Table, found: Candidates) -> InputError:
    if any(map(column_names.is_tilted, table.names)):
        cause = _("The file has irradiance only on a tilted plane, and no GHI.")
    elif found["dni"] or found["dhi"]:
        cause = _("The file has direct or diffuse irradiance, but no GHI.")
    else:
        cause = _("The file has no irradiance: no column is named as global radiation (GHI).")
    advice = _("If one of these is GHI, name it with --column: {columns}.")
    return InputError(f"{cause} {advice.format(columns=_listed(table))}")
