"""Finding a table's date and time columns, and the zone and label that their names state."""

import re
from dataclasses import dataclass, field

import numpy as np

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations import column_names, options
from stations.normalize import folded, shown, words
from stations.tables import datetimes
from stations.tables.layout import interval_halves
from stations.tables.table import Table

_OFFSET = r"(?:utc|gmt) ?[-+] ?\d\d?(?::?[0-5]\d|\.\d+)?"
_ZONE_WORDS = (
    r"time ?zone|\btz\b|utc offset|fuseau(?: horaire)?|zeitzone|zona horaria|fuso\b|saat dilimi"
)
_OTHER_TIMES = (
    r"sun(?:rise|set)|max|min\b|creat|updat|modif|export|insert|refer|solar|woz|durat|peak"
)


@dataclass
class TimeColumns:
    """Where a table keeps its times, and what its header says about them.

    `positions` maps a role to a column. The roles are "date" (which may include the time), "clock"
    (a time of day) and "end" (the interval's end), or "year", "month", "day", "doy", "hour",
    "minute" and "second". `label`, `tz` and `dates` are spelled as in `Options`, or empty.
    """

    positions: dict[str, int] = field(default_factory=dict)
    year: int = 0  # if it stands above the table
    label: str = ""
    tz: str = ""
    dates: str = ""


def find(table: Table, only: tuple[str, ...] = ()) -> TimeColumns:
    """Find the time columns, among those named in `only` if a format lists them."""
    named = [position for name in only if (position := table.position_of(name)) is not None]
    among = named or list(range(len(table.names)))
    kinds = {position: _kind(table, position) for position in among}
    parts = _parts(table, kinds)
    found = TimeColumns()
    if year := re.search(
        r"\b(?:year|annee|ano|jahr|yil)\W+((?:19|20)\d\d)\b", folded(table.preamble)
    ):
        found.year = int(year[1])
    dated = [position for position in among if kinds[position] == "d"]
    has_parts = ("year" in parts or found.year) and {"month", "doy"} & set(parts)
    if not dated and not has_parts:
        dated = [position for position in among if _is_numeric_date(table, position)]
    if has_parts and _is_of_extremes(table, dated, parts):
        dated = []
    if dated:
        found.positions = _dates(table, dated)
    elif has_parts:
        kept = ("year", "month", "day") if {"month", "day"} <= set(parts) else ("year", "doy")
        kept = kept if kept[1] in parts else ("year", "month")
        found.positions = {role: parts[role] for role in kept if role in parts}
    else:
        raise InputError(
            _(
                "No column holds dates. The first row of data, line {line}, is “{row}”. Dates can "
                "be written like 2024-06-30 14:00 or 30/06/2024, or in columns for year, month and "
                "day."
            ).format(line=table.first_line + 1, row=shown(table.document.lines[table.first_line]))
        )
    has_days = bool({"date", "day", "doy"} & set(found.positions))
    if has_days and not (dated and _has_times(table, found.positions["date"])):
        _add_clock(table, found, kinds, parts)
    _read_names(table, found)
    return found


def _kind(table: Table, position: int) -> str:
    """A column's kind, allowing for times and station codes that look like dates."""
    cells, kind = table.examples(position), table.kind(position)
    if kind == "d" and all(re.match(r"1899-12-3|1900-01-01", cell) for cell in cells):
        return "t"  # a spreadsheet's time of day, on its day zero
    if kind == "d" and cells[0].isdigit() and column_names.is_station(table.names[position]):
        return "n"
    return kind


def _numbers(table: Table, position: int) -> np.ndarray:
    cells = [cell.replace(",", ".") for cell in table.examples(position)]
    return np.array([float(cell) for cell in cells if re.fullmatch(r"\d+\.?\d*(E\+\d\d)?", cell)])


def _is_numeric_date(table: Table, position: int) -> bool:
    """Whether a column of numbers holds dates, such as Unix times or spreadsheet day numbers."""
    name, values = table.names[position], _numbers(table, position)
    is_named = column_names.is_time(name) or column_names.edge(name) or (position == 0 and not name)
    return bool(is_named and len(values) and np.median(values) > 10_000)


def _parts(table: Table, kinds: dict[int, str]) -> dict[str, int]:
    """The columns named as a year, month, day, hour and so on, by role."""
    parts: dict[str, int] = {}
    for position, kind in kinds.items():
        part = column_names.time_part(table.names[position])
        if part == "month" and part in parts and words(table.names[position]) == "mm":
            part = "minute"
        if part and (kind == "n" or (part == "month" and kind == "w")):
            parts.setdefault(part, position)
    # Under a title such as "Month: March", a day is not that of the year.
    has_one_month = re.search(r"\b(?:month|mes|mois|monat)[ \t]*[:=,;]", folded(table.preamble))
    if "day" in parts and "month" not in parts and not has_one_month:
        parts.setdefault("doy", parts.pop("day"))
    return parts


def _is_of_extremes(table: Table, dated: list[int], parts: dict[str, int]) -> bool:
    """Whether the year, month and day columns count the rows, and the dated ones tell of events."""
    positions = [parts[role] for role in ("year", "month", "day", "doy") if role in parts]
    days = {tuple(row[i] for i in positions if i < len(row)) for row in table.sample}
    is_distinct = len(days) == len(table.sample) > 2 and "hour" not in parts
    return is_distinct and all(len(_times_of_day(table, position)) > 1 for position in dated)


def _has_times(table: Table, position: int) -> bool:
    """Whether a date column includes times of day. Midnights alone do not count, since spreadsheets
    add them to plain dates.
    """
    cells = table.examples(position)
    if _kind(table, position) == "n":
        values = _numbers(table, position)
        return bool((values % 1).any() or np.median(values) > 1e8)
    return any(datetimes.parse((interval_halves(cell) or [cell])[0]).seconds > 0 for cell in cells)


def _dates(table: Table, dated: list[int]) -> dict[str, int]:
    """Choose among several date columns: a start and an end, or else the likeliest timestamp."""
    edges = {column_names.edge(table.names[position]): position for position in reversed(dated)}
    if "start" in edges and "end" in edges:
        return {"date": edges["start"], "end": edges["end"]}

    # Where one column counts the days, a varying time in another is that of a day's extreme.
    if len(dated) > 1 and any(_counts_days(table, position) for position in dated):
        dated = [position for position in dated if len(_times_of_day(table, position)) <= 1]

    def merit(position: int) -> tuple[bool, ...]:
        cells, name = table.examples(position), table.names[position]
        has_zone = bool(_zone_in(name)) or not np.isnan(datetimes.parse(cells[0]).offset)
        is_other = bool(re.search(_OTHER_TIMES, words(name)))
        return not is_other, len(set(cells)) > 1, _has_times(table, position), has_zone

    return {"date": max(dated, key=merit)}


def _times_of_day(table: Table, position: int) -> set[float]:
    stamps = map(datetimes.parse, table.examples(position)[:50])
    return {stamp.seconds for stamp in stamps if stamp.has_time}


def _counts_days(table: Table, position: int) -> bool:
    """Whether a column has a different date in each row, with no time or always the same."""
    cells = table.examples(position)
    is_distinct = len(set(cells)) == len(cells) > max(0.9 * len(table.sample), 1)
    is_dated = is_distinct and datetimes.parse(cells[0]).has_date
    return is_dated and len(_times_of_day(table, position)) <= 1


def _add_clock(
    table: Table, found: TimeColumns, kinds: dict[int, str], parts: dict[str, int]
) -> None:
    """Add to `found` the columns with the time of day, if the table has any."""
    positions = list(found.positions.values())
    days = [
        tuple(row[position : position + 1] and row[position] for position in positions)
        for row in table.sample
    ]
    is_one_a_day = len(days) > 2 and len(set(map(str, days))) == len(days)
    clocks = [
        position
        for position, kind in kinds.items()
        if position not in positions
        and not re.search(_OTHER_TIMES, words(table.names[position]))
        and (kind == "t" or (kind == "n" and _is_hour(table, position)))
        # In daily data, a varying time is that of an event, such as the day's peak.
        and not (is_one_a_day and len(set(table.examples(position))) > 1)
    ]
    if not clocks:
        return

    def merit(position: int) -> tuple[bool, ...]:
        name = table.names[position]
        is_time = column_names.is_time(name) or bool(column_names.edge(name))
        is_end = column_names.edge(name) == "end"
        return is_time, not is_end, bool(_zone_in(name)), kinds[position] == "t"

    found.positions.pop("end", None)
    clock = max(clocks, key=merit)
    if kinds[clock] == "t":
        found.positions["clock"] = clock
        return
    found.positions["hour"] = clock
    is_minimum = table.position_of("max") is not None and table.position_of("min") == parts.get(
        "minute"
    )
    for part in ("minute", "second"):
        if part not in parts or (_numbers(table, parts[part]) % 1).any() or is_minimum:
            break
        found.positions[part] = parts[part]


def _is_hour(table: Table, position: int) -> bool:
    name = table.names[position]
    is_named = column_names.is_time_of_day(name)
    return is_named and len(values := _numbers(table, position)) > 0 and values.max() <= 240_000


def _read_names(table: Table, found: TimeColumns) -> None:
    """Add to `found` the label, zone and date order that the header states."""
    titles = [f"{table.names[i]} {table.details[i]}" for i in reversed(found.positions.values())]
    found.label = next(filter(None, map(column_names.edge, titles)), "")
    found.tz = next(filter(None, map(_zone_in, titles)), "") or _zone_above(table.preamble)
    spelled = folded(" ".join(titles))
    if re.search(r"\b(?:dd|jj|tt|gg)[-/. ](?:mm|aa)[-/. ][yaj]{2}", spelled):
        found.dates = "dmy"
    elif re.search(r"\bmm[-/. ]dd[-/. ]yy", spelled):
        found.dates = "mdy"


def _zone_in(text: str) -> str:
    """The time zone that a text names, or "" if it names none or is ambiguous."""
    plain = folded(text[:300]).replace("_", " ")
    spelled = [
        *re.findall(r"\b[A-Za-z]+/[A-Za-z_]{3,}(?:/[A-Za-z_]+)?", text[:300]),
        *re.findall(_OFFSET, plain),
    ]
    for name in spelled:
        try:
            return options.checked("tz", name)
        except InputError:
            continue
    known = datetimes.ZONE_ABBREVIATIONS
    hours = {known[word] for word in words(text).split() if word in known and word != "z"}
    # "CET/CEST" names no one offset, and "utc 1" has lost its sign.
    if len(hours) != 1 or re.search(r"\b(?:utc|gmt) \d", words(text)):
        return ""
    return options.zone_name(options.fixed_zone(hours.pop() * 60))


def _zone_above(preamble: str) -> str:
    """The time zone stated in the text above the table, or ""."""
    for line in preamble.split("\n"):
        if found := re.search(rf"(?:{_ZONE_WORDS})[^\w+-]*(.*)", line, re.IGNORECASE):
            bare = re.match(r"[-+]\d\d?(?::\d\d|\.\d+)?(?!\d)", found[1])
            return _zone_in(f"UTC{bare[0]}" if bare else found[1][:60])
    stated = re.search(
        r"\b(?:times?|stamps?)(?: are)? (?:in|is) (.{2,30})", preamble, re.IGNORECASE
    )
    return _zone_in(stated[1]) if stated else ""
