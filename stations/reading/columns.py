"""Which columns hold which variables."""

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

Candidates = dict[str, dict[int, int]]  # by variable and place, how sure it is; the best first

_MOST_CANDIDATES = 6
_BARE_VALUES = ("value", "values", "valor", "valeur", "wert", "deger")


def candidates(description: Description, inquiry: ParseContext, taken: set[int]) -> Candidates:
    """`taken` are the places of the time columns."""
    table = description.table
    found = _by_format(description) if description.columns else _by_names(table, taken)
    if _place(table, inquiry.remembered.get("for_column", "")) is None:  # another logger
        inquiry.forget(
            "instead_of_tz", "label", "unit", "step", "decimal", "select", *OPTIONS.values()
        )
    for variable, option in OPTIONS.items():
        given = getattr(inquiry.options, option)
        wanted = given or inquiry.remembered.get(option, "")
        if wanted.lower() == NO_COLUMN and variable != "ghi":
            found[variable] = {}
        elif (place := _place(table, wanted)) is not None:
            found = {name: _without(places, place) for name, places in found.items()}
            found[variable] = {place: column_names.SURE}
        elif given:
            raise InputError(
                _("The file has no column “{name}”. Its columns are: {columns}.").format(
                    name=given, columns=_listed(table)
                )
            )
        else:
            inquiry.forget(option)
    if not found["ghi"]:
        raise _no_irradiance(table, found)
    return {name: dict(list(each.items())[:_MOST_CANDIDATES]) for name, each in found.items()}


def report_choice(
    variable: str, place: int | None, found: Candidates, table: Table, inquiry: ParseContext
) -> None:
    if variable not in OPTIONS:
        return
    choice = inquiry.claim(OPTIONS[variable])
    numeric = [i for i in range(len(table.names)) if not column_names.is_time(table.names[i])]
    choice.choices = [*[NO_COLUMN] * (variable != "ghi"), *(name_of(table, i) for i in numeric)]
    name = NO_COLUMN if place is None else name_of(table, place)
    others = [shown(table.title(other)) for other in found[variable] if other != place]
    if choice.value:
        choice.value = name
    elif place is not None and found[variable][place] == column_names.POSSIBLE:
        text = gettext_noop("No column is named as GHI. This is the likeliest.")
        choice.settle(name, Basis.DOUBTFUL, text)
    elif others and variable == "ghi":
        text = gettext_noop("It could also be: {others}.")
        choice.settle(name, Basis.ASSUMED, text, others=", ".join(others))
    else:
        choice.settle(name, Basis.FILE)


def name_of(table: Table, place: int) -> str:
    """What to give as an option to get this column."""
    name = table.title(place)
    is_fit = name.isprintable() and len(name) <= 200 and _place(table, name) == place
    return name if is_fit else str(place + 1)


def stated_unit(table: Table, place: int) -> str:
    return units.find(table.details[place]) or units.find(table.names[place])


def _place(table: Table, wanted: str) -> int | None:
    if not wanted:
        return None
    if wanted in table.names:
        return table.names.index(wanted)
    if key(wanted) and (place := table.place(wanted)) is not None:
        return place
    if wanted.isdecimal():
        return int(wanted) - 1 if 1 <= int(wanted) <= len(table.names) else None
    begun = [i for i, name in enumerate(table.names) if key(name).startswith(key(wanted))]
    return begun[0] if len(begun) == 1 else None


def _without(places: dict[int, int], place: int) -> dict[int, int]:
    return {other: sureness for other, sureness in places.items() if other != place}


def _by_format(description: Description) -> Candidates:
    names = description.columns or {}
    places = {name: map(description.table.place, names.get(name, ())) for name in VARIABLES}
    return {
        variable: {place: column_names.SURE for place in found if place is not None}
        for variable, found in places.items()
    }


def _by_names(table: Table, taken: set[int]) -> Candidates:
    free = [place for place in range(len(table.names)) if place not in taken]
    free = [place for place in free if not _is_text(table, place)]
    meanings = {i: column_names.meaning(table.names[i], table.details[i]) for i in free}
    if not any(name == "ghi" and sureness > 1 for name, sureness in meanings.values()):
        for place in free:  # a name may take two rows
            whole = f"{table.above[place]} {table.names[place]} {table.details[place]}"
            if (meaning := column_names.meaning(whole))[1] > meanings[place][1]:
                meanings[place] = meaning

    _prefer_the_sky(table, meanings)

    def rank(place: int) -> tuple[int, bool, bool, str]:
        name = key(table.names[place])
        is_sum = stated_unit(table, place) in units.SUMS
        return -meanings[place][1], is_sum, "hori" not in name and name != "ghi", name

    found: Candidates = {variable: {} for variable in VARIABLES}
    for place in sorted(free, key=rank):
        if variable := meanings[place][0]:
            found[variable][place] = meanings[place][1]
    for variable, places in found.items():  # the less likely are no stand-ins for an empty column
        found[variable] = {i: sure for i, sure in places.items() if sure == max(places.values())}
    if not found["ghi"]:
        bare = [i for i in free if key(table.names[i]) in _BARE_VALUES]
        lone = free if len(free) == 1 and not table.names[free[0]] else []
        found["ghi"] = dict.fromkeys(bare or lone, column_names.POSSIBLE)
    return found


def _prefer_the_sky(table: Table, meanings: dict[int, tuple[str, int]]) -> None:
    """On a net radiometer, "up" may be the way the sensor faces. The sky is the brighter side."""

    def brightest(place: int) -> float:
        cells = pa.array(table.examples(place), pa.large_string())
        return np.nanmax(read_numbers(cells).values, initial=0)

    for place, (variable, sureness) in list(meanings.items()):
        name = key(table.names[place])
        twins = {re.sub("down|dn", "up", name), name.replace("lower", "upper")} - {name}
        twin = table.place(*twins) if variable == "ghi" else None
        if twin in meanings and twin is not None and brightest(twin) > 1.5 * brightest(place) + 10:
            meanings[twin], meanings[place] = (variable, sureness), ("", 0)


def _is_text(table: Table, place: int) -> bool:
    kinds = [cell_kind(cell) for cell in table.examples(place)[:200]]
    return kinds.count("w") > 0 and kinds.count("n") == 0 and len(set(table.examples(place))) > 1


def _listed(table: Table) -> str:
    titles = [shown(table.title(place), 40) for place in range(len(table.names))]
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
