"""Tables with a row for each variable: one column names the variable, and one holds its value."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations import column_names, limits
from stations.formats.layouts import keys
from stations.normalize import key, shown
from stations.tables.loaded import LoadedTable
from stations.tables.table import Cells, Table

_MOST_VARIABLES = 300


def pivoted(table: Table) -> Table:
    """Give each variable of a long table its own column. Any other table is returned as it is."""
    names = dict(enumerate(table.names))
    value = next((i for i, name in names.items() if column_names.is_value(name)), None)
    if value is None:
        return table
    unit = next((i for i, name in names.items() if keys.is_unit(name)), None)
    index = [
        i
        for i, name in names.items()
        if keys.is_place(name)
        or keys.is_date(table, i)
        or table.kind(i) == "t"
        or (table.kind(i) == "n" and column_names.is_time(name))
    ]
    others = [i for i in names if i not in (*index, value, unit)]
    labels = [i for i in others if keys.is_variable(names[i]) or table.kind(i) == "w"]
    if not index or not labels:
        return table
    cells = table.load([*index, *labels, value, *([] if unit is None else [unit])])
    merits = {i: (_evidence(cells.columns[i]), keys.is_variable(names[i])) for i in labels}
    label = max(labels, key=lambda i: merits[i][0] + column_names.LIKELY * merits[i][1])
    # One likely name is not enough: a column of places may hold "Solar Village".
    if not (merits[label][0] > column_names.LIKELY or merits[label][1]) or not len(cells.lines):
        return table
    variables, variable_of = _variables(cells, label, unit)
    stations = [i for i in index if column_names.is_station(names[i])]
    row_of, firsts = _rows(cells, index, stations, variable_of)
    if len(variables) > _MOST_VARIABLES or len(variables) * len(firsts) > 5 * limits.MAX_ROWS:
        raise InputError(_("The table holds too many variables. Keep the rows of GHI alone."))
    columns = [cells.columns[i].take(firsts) for i in index]
    for number in range(len(variables)):
        sources = np.full(len(firsts), -1)
        sources[row_of[variable_of == number]] = np.flatnonzero(variable_of == number)
        taken = cells.columns[value].take(pa.array(sources, mask=sources < 0))
        columns.append(pc.fill_null(taken, ""))
    loaded = LoadedTable(
        table.document,
        [*(names[i] for i in index), *(name for name, _unit in variables)],
        replace(cells, columns=dict(enumerate(columns)), lines=cells.lines[firsts]),
        table.preamble,
    )
    shared = f"{table.details[value]} {names[value]}" if len(variables) == 1 else ""
    loaded.details = [
        *(table.details[i] for i in index),
        *(stated or shared or table.details[value] for _name, stated in variables),
    ]
    if len(variables) == 1:  # the column keeps its name, under the variable's
        loaded.names[-1], loaded.above[-1] = names[value], variables[0][0]
    return loaded


def _evidence(labels: pa.Array) -> int:
    """How surely a column's cells name variables: the sum of the confidence in each variable."""
    meanings = map(column_names.meaning, pc.unique(labels)[:_MOST_VARIABLES].to_pylist())
    return sum(dict(sorted(meanings)).values())


def _variables(
    cells: Cells, label: int, unit: int | None
) -> tuple[list[tuple[str, str]], np.ndarray]:
    """The name and unit of each variable, and each row's variable. Spelling does not count."""
    names = cells.columns[label].dictionary_encode()
    stated = cells.columns[label if unit is None else unit].dictionary_encode()
    width = len(stated.dictionary)
    pair_of, pairs = pd.factorize(names.indices.to_numpy() * np.int64(width) + stated.indices)
    found: dict[tuple[str, str], tuple[str, str]] = {}
    spellings = [
        (
            shown(names.dictionary[pair // width].as_py(), 200),
            "" if unit is None else stated.dictionary[pair % width].as_py(),
        )
        for pair in pairs
    ]
    # A row that leaves its unit out has that of the variable's other rows.
    usual = {key(name): text for name, text in reversed(spellings) if text}
    identities = []
    for name, text in spellings:
        identities.append((key(name), key(text or usual.get(key(name), ""))))
        found.setdefault(identities[-1], (name, text or usual.get(key(name), "")))
    numbers = {identity: number for number, identity in enumerate(found)}
    return list(found.values()), np.array([numbers[each] for each in identities])[pair_of]


def _codes(cells: pa.Array, is_name: bool) -> np.ndarray:
    """A number for each cell, the same for equal cells, and for names that are spelled alike."""
    encoded = cells.dictionary_encode()
    codes = encoded.indices.to_numpy()
    if not is_name:
        return codes
    return np.unique([key(name) for name in encoded.dictionary.to_pylist()], return_inverse=True)[
        1
    ][codes]


def _rows(
    cells: Cells, index: list[int], stations: list[int], variable_of: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The new row of each old one, and the first old row of each new one.

    A variable that comes twice for one time takes two rows, so that the repeat is reported.
    """
    frame = pd.DataFrame({i: _codes(cells.columns[i], i in stations) for i in index})
    frame[-1] = frame.groupby([*index, variable_of], sort=False).cumcount()
    row_of = frame.groupby([*index, -1], sort=False).ngroup().to_numpy()
    return row_of, np.unique(row_of, return_index=True)[1]
