"""Hourly files of Brazil's INMET, from its yearly archives, BDMEP or its station tables."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document


def describe(document: Document) -> Description | None:
    if not document.find(r"\bHora\W+(?:UTC|Medi[cç][aã]o)\b.*\bRADIA[CÇ][AÃ]O\b.*KJ/m", lines=20):
        return None
    return Description("INMET", table_in(document), tz="UTC", label="end", missing=(-9999,))
