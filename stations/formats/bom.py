"""Daily solar exposure from Australia's Bureau of Meteorology, which comes from satellites."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document


def describe(document: Document) -> Description | None:
    if not document.find(r"\bIDCJAC0016\b|\bDaily global solar exposure \(MJ", lines=12):
        return None
    return Description("BoM", table_in(document), label="start", unit="MJ/m2", reference="BoM")
