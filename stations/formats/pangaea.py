"""PANGAEA's tab files, in which BSRN publishes its data."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document

_COLUMNS = {
    "ghi": ("SWD [W/m**2]",),
    "dni": ("DIR [W/m**2]",),
    "dhi": ("DIF [W/m**2]",),
    "temp_air": ("T2 [°C]", "TTT [°C]"),
    "relative_humidity": ("RH [%]",),
    "wind_speed": ("ff [m/s]",),
}


def describe(document: Document) -> Description | None:
    has_title = document.find(r"^\W*/\* DATA DESCRIPTION", lines=5)
    if not (has_title or document.find(r"Date/Time\W.*\bSWD \[W/m\*\*2\]")):
        return None
    end = next((i for i, line in enumerate(document.lines) if line.startswith("*/")), 0)
    table = table_in(document, skip=end)
    columns = _COLUMNS if table.position_of(*_COLUMNS["ghi"]) is not None else None
    return Description("PANGAEA", table, tz="UTC", label="start", columns=columns)
