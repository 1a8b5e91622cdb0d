"""Campbell Scientific's TOA5 tables, which SAURAN uses too. A logger stamps an interval's end."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document


def describe(document: Document) -> Description | None:
    title = document.find(r"^\W*TOA5\b", lines=8)
    if not (title or document.find(r"^\W*(?:TIMESTAMP|TmStamp)\W+(?:RECORD|RecNum)\b", lines=8)):
        return None
    name = "SAURAN" if document.find(r"\bSAURAN\b", lines=8) else "Campbell TOA5"
    return Description(name, table_in(document), label="end", missing=(-7999, 7999, -6999, 6999))
