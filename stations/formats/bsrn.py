"""BSRN station-to-archive files: a month of logical records, of which 0100 has the irradiance."""

import re

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations.formats.description import Description, table_in
from stations.options import Site
from stations.tables.documents import Document

_NAMES = b"year month day hour minute ghi dni dhi temp_air relative_humidity"


def describe(document: Document) -> Description | None:
    opening = document.find(r"^\*[CU]0001.*\n *\d+ +(\d+) +(\d{4})", lines=5)
    if not opening:
        return None
    rows = _rows(document, int(opening[2]), int(opening[1]))
    return Description(
        "BSRN",
        table_in(Document(rows, document.name)),
        tz="UTC",
        label="start",
        unit="W/m2",
        missing=(-999, -99.9),
        site=_site(document),
    )


def _record(document: Document, number: bytes) -> tuple[int, list[bytes]]:
    """Find a logical record. Returns the number of lines before its data, and its data lines."""
    found = re.search(rb"\n\*[CUcu]" + number + rb".*\n", document.data)
    if not found:
        return 0, []
    end = document.data.find(b"\n*", found.end() - 1)
    body = document.data[found.end() : end if end > 0 else None]
    return document.data.count(b"\n", 0, found.end()), body.rstrip().split(b"\n")


def _rows(document: Document, year: int, month: int) -> bytes:
    """Rewrite record 0100, which has two lines for each time, as a table with one row for each.

    Blank lines are put in so that line numbers in messages match those of the original file.
    """
    before, lines = _record(document, b"0100")
    if not any(lines):
        raise InputError(_("The BSRN file has no record 0100, so it holds no irradiance."))
    rows = []
    for number in range(0, len(lines), 2):
        first, second = (line.split() for line in [*lines[number : number + 2], b""][:2])
        if len(first) != 10 or len(second) != 11 or not first[1].isdigit():
            raise InputError(
                _("The BSRN file is cut off or damaged at line {line}. Download it again.").format(
                    line=before + number + 1 + (len(first) == 10)
                )
            )
        time = b"%d %d %s %d %d" % (year, month, first[0], *divmod(int(first[1]), 60))
        rows.append(b" ".join([time, first[2], first[6], second[0], second[8], second[9]]))
    return b"\n" * min(before - 1, 400) + _NAMES + b"\n" + b"\n\n".join(rows) + b"\n"


def _site(document: Document) -> Site | None:
    for line in _record(document, b"0004")[1][4:7]:
        if found := re.match(rb" *(\d+\.\d+) +(\d+\.\d+) +(-?\d+)", line):
            # Counted from the South Pole and from 180° W.
            return Site(float(found[1]) - 90, float(found[2]) - 180, float(found[3]))
    return None
