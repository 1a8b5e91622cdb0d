"""Reading a list of stations, with their codes and coordinates, from a CSV file or workbook."""

import csv
import math
import re
import unicodedata
from typing import Any

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations import limits
from stations.normalize import shown, words
from stations.tables.coordinates import AXES, degrees
from stations.tables.documents import Document, documents
from stations.tables.numbers import NO_VALUE, tidied

Rows = dict[int, dict[str, Any]]  # a station's fields by its line

_UNPACKED_BYTES = 50 * 2**20
_NAMES = {
    "code": (
        r"(?:station|site|estacion|estacao|istasyon|poste)s?(?: ?(?:id|code|no|number))?"
        r"|code|codigo|kod|id|stn|num poste"
    ),
    "name": r"(?:station |site )?name|nom|nom usuel|nombre|nome|naam|stationsname|adi?",
    **{axis: rf"(?:{pattern})(?: .*)?" for axis, pattern in AXES.items()},
    "instrument": r"instrument|sensor|pyranometer",
    "owner": r"owner|operator",
    "licence": r"licen[cs]e",
    "credit": r"credit|attribution",
}
_NEEDED = ("code", "latitude", "longitude")


def read_stations(content: bytes, encoding: str = "") -> tuple[Rows, list[str]]:
    """Read the first table that lists stations. Returns them by line, and notes for the user."""
    refusal = None
    for _name, document in documents(content, encoding, _UNPACKED_BYTES):
        if isinstance(document, InputError):
            refusal = refusal or document
        elif header := _header(document):
            return _stations(document, *header)
    raise refusal or InputError(
        _("The table needs a row of names with the columns station, latitude and longitude.")
    )


def _header(document: Document) -> tuple[int, str, dict[str, int]] | None:
    """Find the header: its line's index, the separator, and each field's column."""
    for number, line in enumerate(document.lines[:50]):
        for separator in "\t;,|":
            names = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            positions: dict[str, int] = {}
            for position, name in enumerate(map(words, names)):
                for field in (
                    field for field, known in _NAMES.items() if re.fullmatch(known, name)
                ):
                    if field not in positions or name == "station":
                        positions[field] = position
            if set(_NEEDED) <= set(positions):
                return number, separator, positions
    return None


def _stations(
    document: Document, header: int, separator: str, positions: dict[str, int]
) -> tuple[Rows, list[str]]:
    lines = document.data.decode().splitlines(keepends=True)[header:]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
    names = next(reader)
    in_feet = "altitude" in positions and re.search(
        r"\b(?:ft|feet)\b", words(names[positions["altitude"]])
    )
    stations: Rows = {}
    notes = []
    try:
        for row in reader:
            line = header + reader.line_num
            cells = {field: _text("".join(row[i : i + 1])) for field, i in positions.items()}
            if not any(cells.values()) or row[0].startswith("#"):
                continue
            if not any(map(str.isdigit, cells["latitude"] + cells["longitude"])) and _is_remark(
                cells
            ):
                notes.append(_("Line {line} is not a station and is left out.").format(line=line))
                continue
            if any(row[len(names) :]):
                raise InputError(
                    _(
                        "Line {line} has more fields than there are columns. Put quotation marks "
                        "around a value that holds the separator."
                    ).format(line=line)
                )
            stations[line] = _station(cells, line, 0.3048 if in_feet else 1.0)
            if len(stations) > limits.MAX_STATIONS:
                raise InputError(
                    _("The table has over {limit} stations. Split it.").format(
                        limit=limits.MAX_STATIONS
                    )
                )
    except csv.Error:
        raise InputError(_("The table opens a quotation mark that is not closed.")) from None
    if not stations:
        raise InputError(_("The table has no stations under its row of names."))
    _refuse_conflicting_duplicates(stations)
    if document.guessed_encoding:
        text = _("The encoding is not UTF-8 and was taken to be {name}. Check the names.")
        notes.append(text.format(name=document.guessed_encoding))
    return stations, notes


def _text(cell: str) -> str:
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f\u200b\ufeff]", " ", cell)
    return " ".join(unicodedata.normalize("NFC", plain).split())


def _is_remark(cells: dict[str, str]) -> bool:
    """Whether a row without coordinates holds units or totals, and not a station."""
    return not cells["code"] or bool(re.match(r"\W*$|total|sum\b|units?\b", cells["code"].lower()))


def _station(cells: dict[str, str], line: int, metres: float) -> dict[str, Any]:
    """Convert a row's cells to a station's fields. `metres` is the altitude unit in metres."""
    station: dict[str, Any] = {field: text for field, text in cells.items() if text}
    # A spreadsheet may have taken the code 356 for a number.
    station["code"] = re.sub(r"^(\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", cells["code"]))
    for axis in (axis for axis in AXES if axis in cells):
        text = cells[axis]
        if axis == "altitude" and NO_VALUE.fullmatch(text):
            station.pop(axis, None)
            continue
        station[axis] = _metres(text) * metres if axis == "altitude" else degrees(text)
        if not math.isfinite(station[axis]):
            raise InputError(
                _(
                    "Line {line}: the {column} “{value}” is not a number. No station was added."
                ).format(line=line, column=axis, value=shown(text))
            )
    return station


def _metres(text: str) -> float:
    plain = tidied(text)
    if grouped := re.fullmatch(r"([1-8])([.,])(\d{3})(?!\2)([.,]\d+)?", plain):
        if not grouped[4]:
            raise InputError(
                _(
                    "The altitude “{value}” may or may not have a mark for thousands. Write it "
                    "without one, or with fewer decimals."
                ).format(value=text)
            )
        plain = grouped[1] + grouped[3] + grouped[4]
    try:
        return float(plain.replace(",", "."))
    except ValueError:
        return math.nan


def _refuse_conflicting_duplicates(stations: Rows) -> None:
    lines: dict[str, int] = {}
    for line, station in stations.items():
        first = lines.setdefault(station["code"], line)
        if stations[first] != station:
            raise InputError(
                _("Lines {first} and {line} both have the station “{code}”, but differ.").format(
                    first=first, line=line, code=shown(station["code"])
                )
            )
