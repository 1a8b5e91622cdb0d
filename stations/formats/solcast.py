"""Solcast's modelled series, which give each row's period as an ISO 8601 duration."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document


def describe(document: Document) -> Description | None:
    if not (
        document.find(r"\bperiod.?end\b", lines=8) and document.find(r"\bPT\d+[MH]\b", lines=12)
    ):
        return None
    return Description("Solcast", table_in(document), unit="W/m2", reference="Solcast")
