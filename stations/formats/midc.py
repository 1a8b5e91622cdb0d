"""NREL's Measurement and Instrumentation Data Center. Its time column is named after its zone."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document


def describe(document: Document) -> Description | None:
    if not document.find(r"(?:DATE \(MM/DD/YYYY\)|Year\W+DOY)\W+(?:HOUR.)?[A-Z]{1,2}ST\b", lines=5):
        return None
    return Description("MIDC", table_in(document), label="end", missing=(-7999, -99999))
