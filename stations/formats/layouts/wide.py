"""Tables with a column for each hour of the day, day of the month, or month of the year."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import SECONDS_A_DAY
from stations import column_names, units
from stations.formats.layouts import keys
from stations.normalize import folded, shown, words
from stations.tables import datetimes
from stations.tables.loaded import LoadedTable
from stations.tables.table import Table, check_rows

_FEWEST_HOURS, _FEWEST_MONTHS = 8, 6
_STEMS = (
    r"|h|hr|he|hour(?: ending)?|hora|heure|stunde|saat|uhr|d|day|dia|jour|tag|m|month|mes|value"
)
_RANGE = r"(\d\d?(?:[:h]\d\d)?) ?h? ?(?:[-–]|to|a) ?(\d\d?(?:[:h]\d\d)?) ?h?"


class TimeHeader(NamedTuple):
    """The part of the time that stands in a wide table's header."""

    name: str  # for the column that it becomes
    texts: dict[int, str]  # by the position of the values' column, in time order
    stem: str = ""  # what the names share, such as "ghi" in "GHI_01"


def melted(table: Table) -> Table:
    """Give each cell of a wide table a row of its own. Any other table is returned as it is."""
    header = len(table.names) > _FEWEST_MONTHS and _time_header(table)
    if not header:
        return table
    kept = [
        position
        for position, name in enumerate(table.names)
        if position not in header.texts
        and (
            keys.is_date(table, position)
            or keys.is_place(name)
            or keys.is_unit(name)
            or keys.is_variable(name)
            or table.kind(position) == "w"
        )
    ]
    cells = table.load([*kept, *header.texts])
    count, width = len(cells.lines), len(header.texts)
    check_rows(count * width)
    rows, slots = np.divmod(np.arange(count * width), width)
    stacked = pa.concat_arrays([cells.columns[position] for position in header.texts])
    columns = [
        *(cells.columns[position].take(rows) for position in kept),
        pa.array(header.texts.values(), pa.large_string()).take(slots),
        stacked.take(slots * count + rows),
    ]
    first = next(iter(header.texts))
    names = [*(table.names[position] for position in kept), header.name, column_names.VALUE]
    has_months = "month" in map(column_names.time_part, names)
    loaded = LoadedTable(
        table.document,
        names,
        replace(cells, columns=dict(enumerate(columns)), lines=cells.lines[rows]),
        _with_year(table.preamble) if has_months else table.preamble,
    )
    titles = [header.stem, table.above[first], *reversed(table.preamble.split("\n"))]
    titles += [table.names[position] for position in kept[:1]] + [table.document.name]
    title = max(titles, key=lambda text: column_names.meaning(text)[1])
    if column_names.meaning(title)[1]:
        loaded.above[-1] = shown(title.strip('#,;|\t" '), 200)
    about = [table.details[first], table.names[first], *titles]
    unit = next(filter(None, map(units.find, about)), "")
    loaded.details = [*(table.details[position] for position in kept), "", unit]
    return loaded


def _with_year(preamble: str) -> str:
    """Spell out the year, if the title names just one, for a table without a column of years."""
    years = set(re.findall(r"(?<![\d./:-])(?:19|20)\d\d(?![\d/:-]|\.\d)", preamble))
    return f"{preamble}\nYear: {years.pop()}" if len(years) == 1 else preamble


def _time_header(table: Table) -> TimeHeader | None:
    names = [folded(re.sub(r" ?[(\[].*", "", name[:80])).strip() for name in table.names]
    header = _named_months(names) or _clock_times(names)
    numbered = [] if header else _numbered(names)
    if not header and not numbered:
        return None
    dated = [position for position in range(len(names)) if keys.is_date(table, position)]
    stamps = [datetimes.parse(cell) for i in dated for cell in table.examples(i)[:30]]
    has_hours = any(column_names.time_part(name) == "hour" for name in table.names)
    if has_hours or len({stamp.seconds for stamp in stamps if stamp.has_time}) > 1:
        return None  # the rows have times of their own
    parts = {column_names.time_part(table.names[position]) for position in dated}
    if any(stamp.order == datetimes.WHOLE_MONTH for stamp in stamps):
        parts.add("month")
    elif "" in parts:
        parts.add("day")
    for stem, numbers in numbered:
        header = header or _by_numbers(stem, numbers, parts)
    return header


def _named_months(names: list[str]) -> TimeHeader | None:
    months: dict[int, int] = {}
    for position, name in enumerate(names):
        if name.rstrip(".").isalpha() and (month := datetimes.month_number(name.rstrip("."))) > 0:
            if month in months:
                return None
            months[int(month)] = position
    if len(months) < _FEWEST_MONTHS:
        return None
    return TimeHeader("month", {months[month]: str(month) for month in sorted(months)})


def _clock_times(names: list[str]) -> TimeHeader | None:
    """Names such as "13:00", "1 pm" or "12-13"."""
    seconds: dict[int, float] = {}
    are_ranges = False
    for position, name in enumerate(names):
        if found := re.fullmatch(_RANGE, name):
            name, are_ranges = found[2] if len(found[2]) > 2 else f"{found[2]}:00", True
        if re.fullmatch(r"1900-01-01(?: 00:00:00)?", name):  # a spreadsheet's 24:00
            name = "24:00"
        stamp = datetimes.parse(name) if name[:1].isdigit() else datetimes.NO_TIMESTAMP
        if stamp.has_time and not stamp.first > 1900:
            seconds[position] = stamp.seconds
    if len(seconds) < _FEWEST_HOURS:
        return None
    *earlier, last = seconds
    is_rising = (np.diff([seconds[position] for position in earlier]) > 0).all()
    for position in seconds if are_ranges else [last] * bool(is_rising):
        seconds[position] = seconds[position] or SECONDS_A_DAY  # midnight closes the day
    return _clock_header("end time" if are_ranges else "time", seconds)


def _clock_header(name: str, seconds: dict[int, float], stem: str = "") -> TimeHeader:
    if len(set(seconds.values())) < len(seconds):
        raise InputError(
            _("The table has two columns for one time of day. Keep those of GHI alone.")
        )
    texts = {
        position: "{:02.0f}:{:02.0f}".format(*divmod(seconds[position] // 60, 60))
        for position in sorted(seconds, key=seconds.__getitem__)
    }
    return TimeHeader(name, texts, stem)


def _numbered(names: list[str]) -> list[tuple[str, dict[int, int]]]:
    """Groups of names such as "7", "H07" or "GHI_7": the stem, and the numbers by position."""
    groups: dict[str, dict[int, int]] = defaultdict(dict)
    for position, name in enumerate(names):
        if found := re.fullmatch(r"(\D*)(\d{1,4})(?:[.,]0+)?", name):
            groups[words(found[1])][position] = int(found[2])
    return [
        (stem, numbers)
        for stem, numbers in groups.items()
        if len(numbers) >= _FEWEST_HOURS
        and (re.fullmatch(_STEMS, stem) or column_names.meaning(stem)[0] == "ghi")
    ]


def _by_numbers(stem: str, numbers: dict[int, int], parts: set[str]) -> TimeHeader | None:
    """Take numbered columns for the part of the time that the rows lack, if they count it."""
    ordered = sorted(numbers.values())
    texts = {i: str(numbers[i]) for i in sorted(numbers, key=numbers.__getitem__)}
    if ordered == list(range(1, 13)) and not parts & {"month", "doy", ""}:
        return TimeHeader("month", texts, stem)
    if ordered == list(range(1, 32)) and "month" in parts and not parts & {"day", ""}:
        return TimeHeader("day", texts, stem)
    if not parts & {"day", "doy"}:
        return None
    if 100 <= ordered[-1] <= 2400 and set(np.diff(ordered)) <= {100, 30, 70}:  # hhmm
        packed = {i: n // 100 * 3600.0 + n % 100 * 60 for i, n in numbers.items()}
        return _clock_header("time", packed, stem)
    # Columns 1 to 10 are more likely stations or sensors than the hours before 10:00.
    if ordered[0] < 10 and 16 <= ordered[-1] <= 24 and set(np.diff(ordered)) == {1}:
        return _clock_header("time", {i: n * 3600.0 for i, n in numbers.items()}, stem)
    return None
