"""The networks whose files are recognised. A new format is one file here and one line below."""

import json
from contextlib import suppress
from importlib import import_module

from stations import limits
from stations.formats.description import Description, table_in
from stations.formats.layouts import rearranged
from stations.tables.documents import Document, not_a_table

# Modules of this folder, tried in this order. Each has a `describe` like the one below, which
# gives None for a document that is not of its kind.
FORMATS = [
    "bsrn",
    "epw",
    "tmy2",
    "tmy3",
    "pangaea",
    "surfrad",
    "srml",
    "uscrn",
    "toa5",
    "davis",
    "meteofrance",
    "dwd",
    "knmi",
    "inmet",
    "nsrdb",
    "pvgis",
    "cams",
    "power",
    "midc",
    "meteoswiss",
    "jma",
    "fluxnet",
    "solcast",
    "solargis",
    "openmeteo",
    "bom",
]
# Those that also have an `as_csv`, which rewrites their JSON or gives None for that of others.
JSON_FORMATS = ["pvgis", "power", "openmeteo"]


def describe(document: Document) -> Description:
    """Describe a document by the first format that recognises it, or else as a plain table."""
    if document.is_json:
        document = _from_json(document)
    for name in FORMATS:
        if description := import_module(f"{__name__}.{name}").describe(document):
            return description
    return Description("Table", rearranged(table_in(document)))


def _from_json(document: Document) -> Document:
    limits.check_size(len(document.data), "JSON", limits.MAX_JSON_BYTES)
    # JSON that is damaged, or shaped otherwise than a format expects, is refused below.
    with suppress(
        ValueError, LookupError, StopIteration, TypeError, AttributeError, RecursionError
    ):
        reply = json.loads(document.data)
        for name in JSON_FORMATS:
            if text := import_module(f"{__name__}.{name}").as_csv(reply):
                return Document(text.encode(), document.name)
    raise not_a_table()
