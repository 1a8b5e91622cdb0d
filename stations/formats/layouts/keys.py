"""The columns of a wide or long table that say when, where and of what its values are."""

import re

from stations import column_names
from stations.normalize import words
from stations.tables.coordinates import AXES
from stations.tables.table import Table

_VARIABLE = (
    r"(?:variable?|variavel|param(?:eter|etre|etro)?|element|grandeur|magnitud|messgroe?sse"
    r"|degisken|quantity|metric|measure(?:ment)?|sensor|channel|series|descripcion ?sensor)"
    r"(?: ?(?:id|code|name|type))?"
)
_UNIT = r"(?:units?|unite|unidade?|einheit|birim|uom)(?: ?(?:of measure\w*|(?:de )?medida|name))?"


def is_variable(name: str) -> bool:
    return bool(re.fullmatch(_VARIABLE, words(name)))


def is_unit(name: str) -> bool:
    return bool(re.fullmatch(_UNIT, words(name)))


def is_place(name: str) -> bool:
    is_axis = any(re.match(rf"(?:{pattern})\b", words(name)) for pattern in AXES.values())
    return is_axis or column_names.is_station(name)


def is_date(table: Table, position: int) -> bool:
    """Whether a column holds dates, also as numbers, or one of their parts."""
    name, kind = table.names[position], table.kind(position)
    if part := column_names.time_part(name):
        return kind == "d" or part in ("year", "month", "day", "doy")
    return kind == "d" or (kind == "n" and column_names.is_time(name))
