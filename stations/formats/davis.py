"""Davis WeatherLink exports. Each name takes two rows, and only the unit of radiation is fixed."""

from solaratlas.translation import gettext_noop
from stations.report import sentence
from stations.tables.table import Table
from stations.formats.description import Description, table_in
from stations.tables.documents import Document

_COLUMNS = {
    "ghi": ("Solar Rad.", "Rad. Solar"),
    "temp_air": ("Temp Out", "Temp Ext"),
    "relative_humidity": ("Out Hum", "Hum Ext"),
}


def describe(document: Document) -> Description | None:
    names = document.find(r"\bTemp\b.*\n\W*(?:Date\W+Time\W+Out|Fecha\W+Hora\W+Ext)\W", lines=10)
    if not names:
        return None
    table = Table(document, score=lambda row: row[0].lower() in ("date", "fecha"))
    table.name_columns(
        [" ".join(pair).strip() for pair in zip(table.above, table.names, strict=True)]
    )
    if _is_fahrenheit(table) and (place := table.place(*_COLUMNS["temp_air"])) is not None:
        table.details[place] = "°F"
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
    """Whether it is over 45 degrees beside the console, which stands indoors."""
    place = table.place("In Temp", "Temp Int")
    cells = [] if place is None else table.examples(place)
    degrees = [int(cell[:2]) for cell in cells if cell[:2].isdecimal()]
    return bool(degrees) and sum(degrees) / len(degrees) > 45
