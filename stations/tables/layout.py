"""Where a table lies in a text: its separator, its first row of data, and its column names."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations.tables import datetimes
from stations.tables.numbers import NO_VALUE, NUMBER, tidied

SEPARATORS = ("\t", ";", "|", ",", " ")  # the earlier, the less likely to be something else
SPACES = " "
SPACED_MERIDIEM = r"(:\d\d) ([AaPp][Mm]?)\b"

Row = list[str]
Score = Callable[[Row], float]

_HEADER_ROWS = 6


class Layout(NamedTuple):
    separator: str
    first_line: int  # of data, counted from 0
    sample: list[Row]


class Header(NamedTuple):
    line: int
    names: Row
    details: Row  # what stands under each name, such as its unit
    above: Row  # what stands just over it


def split(line: str, separator: str) -> Row:
    if separator == SPACES:
        return re.sub(SPACED_MERIDIEM, r"\1\2", line.replace('"', "")).split()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def find_layout(lines: list[str], skip: int = 0) -> Layout:
    """Find the separator and the first rows of data, ignoring the first `skip` lines."""
    found = []
    for separator in SEPARATORS:
        if separator == SPACES or any(separator in line for line in lines):
            layout = _layout(lines, separator, skip)
            found += [layout] if layout else []
            if layout and len(layout.sample) > len(lines) / 2:
                break
    if not found:
        raise InputError(_("The file has no rows of data: a time and a number are needed in each."))
    most = max(len(layout.sample) for layout in found)
    return next(layout for layout in found if len(layout.sample) >= most / 2)


def find_header(lines: list[str], layout: Layout, score: Score, skip: int = 0) -> Header:
    """Find the column names: the row just above the data that `score` rates highest."""
    width = usual_width(layout.sample)
    rows: dict[int, Row] = {}
    for number in reversed(range(skip, layout.first_line)):
        if re.search(r"[^\W_]|%", lines[number]) and len(rows) < _HEADER_ROWS:
            rows[number] = _header_row(lines, number, layout, width)
    filled = {number: sum(map(bool, row)) for number, row in rows.items()}
    candidates = [n for n in rows if len(rows[n]) > 1 and filled[n] >= max(filled.values()) / 3]
    if not candidates:
        return Header(layout.first_line, [""] * width, [""] * width, [""] * width)
    line = max(candidates, key=lambda n: (len(rows[n]) >= width / 2, score(rows[n]), filled[n], n))
    width = max(width, len(rows[line]))
    padded = {number: (row + [""] * width)[:width] for number, row in rows.items()}
    under = [padded[number] for number in sorted(rows) if number > line]
    details = [" ".join(row[column] for row in under).strip() for column in range(width)]
    return Header(line, padded[line], details, padded.get(line - 1, [""] * width))


def usual_width(rows: list[Row]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0]


def right_edges(line: str) -> list[int]:
    """The character positions at which the fields of a space-separated line end."""
    joined = re.sub(SPACED_MERIDIEM, r"\1_\2", line)
    return [field.end() for field in re.finditer(r"\S+", joined)]


@lru_cache(maxsize=8192)
def cell_kind(cell: str) -> str:
    """The kind: "n" (number), "d" (date), "t" (time of day), "w" (words) or "-" (empty)."""
    if NO_VALUE.fullmatch(cell):
        return "-"
    if len(cell) > 80 or not any(map(str.isdigit, cell)):
        return "w"
    is_number = NUMBER.fullmatch(cell)
    if is_number and not (len(cell) >= 8 and cell.isdigit()):
        return "n"
    timestamp = datetimes.parse(cell)
    if not timestamp.has_date and (halves := interval_halves(cell)):
        timestamp = datetimes.parse(halves[0])
    if timestamp.has_date or timestamp.has_time:
        return "d" if timestamp.has_date else "t"
    return "n" if is_number or NUMBER.fullmatch(tidied(cell)) else "w"


def interval_halves(cell: str) -> Row:
    """The two ends of "2020-06-01T12:00/2020-06-01T12:01", or nothing."""
    halves = re.split(r"(?<=[\dZ])/(?=\d{4}-)| [-–] (?=\d+[-/.])", cell)
    return halves if len(halves) == 2 else []


def _layout(lines: list[str], separator: str, skip: int) -> Layout | None:
    """The layout that a separator gives, or None if no line then looks like data."""
    rows = {
        number: row
        for number, line in enumerate(lines)
        if number >= skip and not line.startswith("#") and any(row := split(line, separator))
    }
    kinds = {number: "".join(map(cell_kind, row)) for number, row in rows.items()}
    runs = [list(run) for is_data, run in groupby(kinds, lambda n: _is_data(kinds[n])) if is_data]
    if not runs:
        return None
    # Lists of settings above a table can look like data, but they are short and undated.
    main = max(runs, key=lambda run: len(run) * (20 if "d" in kinds[run[-1]] else 1) + run[0] / 1e4)
    model = kinds[main[len(main) // 2]]
    alike = [number for run in runs for number in run if _is_alike(kinds[number], model)]
    # A dated line of a title is followed by the names, not by more data.
    later = set(alike)
    first = next((n for n in alike if n >= main[0] or {n + 1, n + 2} <= later), alike[0])
    first = min([first, *(n for n in alike if kinds[n] == model and "n" in model)])
    return Layout(separator, first, [rows[number] for number in alike if number >= first])


def _is_data(kinds: str) -> bool:
    """Whether a row looks like data. `kinds` has the `cell_kind` of each of its cells."""
    values = len(kinds) - kinds.count("w") - kinds.count("-")
    if "d" in kinds:
        return len(kinds) > 1 and (values > 1 or "w" not in kinds or kinds.startswith("d"))
    return values > 1 and values >= kinds.count("w")


def _is_alike(kinds: str, model: str) -> bool:
    """Whether a row has its date or leading numbers where the typical row, `model`, has them."""
    if "d" in model:
        return kinds[model.index("d") :].startswith("d")
    leading = [position for position, kind in enumerate(model) if kind in "nt"][:2]
    is_as_long = len(model.rstrip("-")) / 2 <= len(kinds)
    found = [kinds[position : position + 1] in ("n", "t") for position in leading]
    if found == [True, False] and len(kinds) == len(model):  # such as a year that lacks January
        after = leading[1] + 1
        return kinds[leading[1]] == "-" or (
            len(model) > after + 3 and kinds[after:] == model[after:]
        )
    return is_as_long and all(found)


def _header_row(lines: list[str], number: int, layout: Layout, width: int) -> Row:
    """Split a header line into names that line up with the columns of the data."""
    line = re.sub(r"^\s*#+", lambda found: " " * len(found[0]), lines[number])
    if layout.separator != SPACES:
        names = split(line, layout.separator)
        return _with_time_name(names, layout) if len(names) == width - 1 else names
    # A unit in brackets belongs to the name before it.
    names = [name.strip('"') for name in re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', line)]
    if '"' in line and [row[0] for row in layout.sample[:2]] == ["1", "2"]:
        names.insert(0, "")  # R gives its row numbers no name
    if len(names) == width - 1 and width < 15:
        names = _with_time_name(names, layout)
    edges = right_edges(lines[layout.first_line])
    if len(names) == width and line[: edges[0] + 2].strip():
        return names
    row = [""] * len(edges)
    for word in re.finditer(r"\S+", line):
        middle = (word.start() + word.end()) / 2
        column = next((i for i, edge in enumerate(edges) if middle <= edge), len(edges) - 1)
        row[column] = f"{row[column]} {word[0]}".strip()
    return row


def _with_time_name(names: Row, layout: Layout) -> Row:
    """Insert an empty name where one name covers a date column and the time column after it."""
    after = "".join(map(cell_kind, layout.sample[0])).find("dt") + 1
    is_shared = (
        after
        and layout.sample[0][-1]
        and (layout.separator == SPACES or " " in "".join(names[after - 1 : after]))
    )
    return [*names[:after], "", *names[after:]] if is_shared else names
