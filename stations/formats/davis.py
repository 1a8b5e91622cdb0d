"""Davis WeatherLink exports. Each name takes two rows, and only the unit of radiation is fixed."""

from solaratlas.i18n import gettext_noop
from stations.formats.description import Description
from stations.report import sentence
from stations.tables.documents import Document
from stations.tables.table import Table

_COLUMNS = {
    "ghi": ("Solar Rad.", "Rad. Solar"),
    "temp_air": ("Temp Out", "Temp Ext"),
    "relative_humidity": ("Out Hum", "Hum Ext"),
}


def describe(document: Document) -> Description | None:
    lower_names = r"(?=.*\b(?:Date|Fecha)\b)(?=.*\b(?:Time|Hora)\b)(?=.*\b(?:Out|Ext)\b)"
    if not document.find(rf"^(?=.*\bTemp\b)(?!.*\b(?:Date|Fecha)\b).*\n{lower_names}", lines=10):
        return None
    table = Table(document, score=lambda row: len({"date", "fecha"} & set(map(str.lower, row))))
    table.name_columns(
        [" ".join(pair).strip() for pair in zip(table.above, table.names, strict=True)]
    )
    if _is_fahrenheit(table) and (position := table.position_of(*_COLUMNS["temp_air"])) is not None:
        table.details[position] = "°F"
    note = gettext_noop("Wind speed is left out, because the file does not give its unit.")
    return Description(
        "Davis WeatherLink",
        table,
        label="end",
        unit="W/m2",
        columns=_COLUMNS,
        notes=[sentence(note)],
    )


def _is_fahrenheit(table: Table) -> bool:
    """Whether temperatures are in °F, judged by an indoor temperature that averages over 45."""
    position = table.position_of("In Temp", "Temp Int")
    cells = [] if position is None else table.examples(position)
    degrees = [int(cell[:2]) for cell in cells if cell[:2].isdecimal()]
    return bool(degrees) and sum(degrees) / len(degrees) > 45
