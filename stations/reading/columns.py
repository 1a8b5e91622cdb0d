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
_BARE_VALUES = ("value", "values", "valor", "valeur", "wert", "deger")


def candidates(description: Description, context: ParseContext, taken: set[int]) -> Candidates:
    """List the columns that may hold each variable, the likeliest first.

    A column that the user named, now or for the last file, replaces the guesses. `taken` holds the
    positions of the time columns. Raises InputError if no column can be GHI.
    """
    table = description.table
    found = _by_format(description) if description.columns else _by_names(table, taken)
    if _position(table, context.remembered.get("for_column", "")) is None:  # not the last logger
        context.forget(
            "instead_of_tz", "label", "unit", "step", "decimal", "select", *OPTIONS.values()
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
        raise _no_irradiance(table, found)
    return {name: dict(list(each.items())[:_MOST_CANDIDATES]) for name, each in found.items()}


def report_choice(
    variable: str, position: int | None, found: Candidates, table: Table, context: ParseContext
) -> None:
    """Add to the report which column was used for an irradiance, and how certain that is."""
    if variable not in OPTIONS:
        return
    choice = context.claim(OPTIONS[variable])
    numeric = [i for i in range(len(table.names)) if not column_names.is_time(table.names[i])]
    choice.choices = [*[NO_COLUMN] * (variable != "ghi"), *(name_of(table, i) for i in numeric)]
    name = NO_COLUMN if position is None else name_of(table, position)
    others = [shown(table.title(other)) for other in found[variable] if other != position]
    if choice.value:
        choice.value = name
    elif position is not None and found[variable][position] == column_names.POSSIBLE:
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
    return units.find(table.details[position]) or units.find(table.names[position])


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
    positions = {
        name: map(description.table.position_of, names.get(name, ())) for name in VARIABLES
    }
    return {
        variable: {position: column_names.SURE for position in found if position is not None}
        for variable, found in positions.items()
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
        bare = [i for i in free if key(table.names[i]) in _BARE_VALUES]
        lone = free if len(free) == 1 and not table.names[free[0]] else []
        found["ghi"] = dict.fromkeys(bare or lone, column_names.POSSIBLE)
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


def _no_irradiance(table: Table, found: Candidates) -> InputError:
    if any(map(column_names.is_tilted, table.names)):
        cause = _("The file has irradiance only on a tilted plane, and no GHI.")
    elif found["dni"] or found["dhi"]:
        cause = _("The file has direct or diffuse irradiance, but no GHI.")
    else:
        cause = _("The file has no irradiance: no column is named as global radiation (GHI).")
    advice = _("If one of these is GHI, name it with --column: {columns}.")
    return InputError(f"{cause} {advice.format(columns=_listed(table))}")
