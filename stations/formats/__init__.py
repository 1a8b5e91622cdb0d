"""The networks whose files are recognised. A new format is one file here and one line below."""

from importlib import import_module

from stations.formats.description import Description, table_in
from stations.tables.documents import Document

# Modules of this folder, tried in this order. Each has a `describe` like the one below, which
# gives None for a document that is not of its kind.
FORMATS = [
    "bsrn",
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
]


def describe(document: Document) -> Description:
    """Describe a document by the first format that recognises it, or else as a plain table."""
    for name in FORMATS:
        if description := import_module(f"{__name__}.{name}").describe(document):
            return description
    return Description("Table", table_in(document))
