"""Converting Excel sheets to CSV text, so that they are read like any other table."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from solaratlas import archives
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations import limits

_CELL = re.compile(rb"""<(?:\w+:)?(?:c|row)\s[^>]*?\br\s*=\s*["']([A-Za-z]*)(\d+)""")


def has_workbook_parts(names: set[str]) -> bool:
    """Whether a zip archive with these members is an Excel or OpenDocument workbook."""
    return bool(names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"})


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(content: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield the name and CSV text of each sheet that is not empty."""
    from python_calamine import CalamineWorkbook  # kept out of start-up: few files need it

    try:
        if content.startswith(b"PK"):
            _check_extent(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in book.sheet_names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if rows:
                out = io.StringIO()
                csv.writer(out, lineterminator="\n").writerows(map(_text, row) for row in rows)
                yield name, out.getvalue().encode()
    except (InputError, GeneratorExit, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in the library's Rust code is no Exception
        raise InputError(
            _("The workbook is damaged or has a password. Save it again as .xlsx or CSV.")
        ) from None


def _check_extent(content: bytes) -> None:
    """Refuse a workbook with a sheet whose cells span too large a rectangle.

    calamine allocates the whole rectangle, so one distant cell could exhaust the memory.
    """
    with archives.open_zip(content) as members:
        if "xl/workbook.xml" not in {member.name for member in members}:
            raise InputError(_("This kind of workbook is not read. Save it as .xlsx or CSV."))
        for member in members:
            with member.open() as file:
                width = height = 1
                while part := file.read(2**24) + file.readline(200):
                    found = _CELL.findall(part)
                    width = max([width, *map(_column_number, {cell[0] for cell in found})])
                    height = max([height, *(int(cell[1][:12]) for cell in found)])
            if width * height > limits.MAX_WORKBOOK_CELLS:
                raise InputError(
                    _("A sheet spans over {limit} million cells. Save it as CSV.").format(
                        limit=limits.MAX_WORKBOOK_CELLS // 10**6
                    )
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1][:8]))


def _text(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, datetime):  # a fraction of a day is seldom a whole second
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value
