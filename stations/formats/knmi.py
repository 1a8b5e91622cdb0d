"""KNMI's hourly (uurgeg) and daily (etmgeg) files."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document

# RH is rain here.
_COLUMNS = {
    "ghi": ("Q",),
    "temp_air": ("T", "TG"),
    "relative_humidity": ("U", "UG"),
    "wind_speed": ("FH", "FG"),
}


def describe(document: Document) -> Description | None:
    if not document.find(r"\bSTN\W+YYYYMMDD\b|\bYYYYMMDD\W+STN\b"):
        return None
    table = table_in(document)
    is_hourly = table.position_of("HH", "H") is not None
    return Description(
        "KNMI",
        table,
        tz="UTC",
        label="end" if is_hourly else "start",
        unit="J/cm2",
        step="1h" if is_hourly else "1d",
        columns=_COLUMNS,
        scales={"temp_air": 0.1, "wind_speed": 0.1},
        time_columns=("YYYYMMDD", "HH", "H"),
    )
