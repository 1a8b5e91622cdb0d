"""The US Climate Reference Network's sub-hourly, hourly, daily and monthly files."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document

_FINE = {2: "date", 3: "hhmm", 7: "longitude", 8: "latitude"}
_COARSE = {2: "date", 4: "longitude", 5: "latitude", 9: "temp_air"}
# By a row's number of fields: the step, the unit, and what the fields are, counted from 1.
_PRODUCTS = {
    23: (
        "5min",
        "W/m2",
        {**_FINE, 9: "temp_air", 11: "ghi", 16: "relative_humidity", 22: "wind_speed"},
    ),
    38: ("1h", "W/m2", {**_FINE, 10: "temp_air", 14: "ghi", 27: "relative_humidity"}),
    28: ("1d", "MJ/m2", {**_COARSE, 11: "ghi", 18: "relative_humidity"}),
    15: ("month", "MJ/m2/day", {**_COARSE, 11: "ghi"}),
}
_FLAGGED = ("ghi", "relative_humidity", "wind_speed")


def describe(document: Document) -> Description | None:
    row = (
        r"^\d{5}\W\d{6}(?:\d\d)?(?:\W\d{1,4}\W\d{8}\W\d{1,4})?\W+[\d.]+[^\w-]+-?\d+\.\d+\W+\d+\.\d"
    )
    if not document.find(row, lines=6):
        return None
    table = table_in(document)
    if table.width not in _PRODUCTS:
        return None
    step, unit, fields = _PRODUCTS[table.width]
    is_fine = 3 in fields
    flags = {n + 1: f"{name}_flag" for n, name in fields.items() if is_fine and name in _FLAGGED}
    table.name_columns([(fields | flags).get(n + 1, "") for n in range(table.width)])
    return Description(
        "USCRN",
        table,
        tz="UTC" if is_fine else "",  # days and months are those of local standard time
        label="end" if is_fine else "start",
        unit=unit,
        step=step,
        time_columns=("date", "hhmm"),
        flag_columns={name: f"{name}_flag" for name in _FLAGGED},
        missing=(-9999, -99999),
    )
