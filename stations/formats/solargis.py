"""Solargis's modelled time series and typical years, under a header of comments."""

import re

from stations import units
from stations.formats.description import Description, table_in
from stations.options import fixed_zone, zone_name
from stations.tables.documents import HEAD_LINES, Document

_COLUMNS = {
    "ghi": ("GHI",),
    "dni": ("DNI",),
    "dhi": ("DIF",),
    "temp_air": ("TEMP",),
    "relative_humidity": ("RH",),
    "wind_speed": ("WS",),
}
_NOMINAL_YEAR = 2001  # for a typical year, whose rows have only a day of the year


def describe(document: Document) -> Description | None:
    is_named = document.find(r'^"?#.*solargis')
    if not (is_named or document.find(r"^\W*Date\W+Time\W+GHI\W+DNI\W+DIF\W+(?:\w+\W+)?flagR\b")):
        return None
    if not document.find(r"^\W*(?:Date|Day|Year)\b.*\bGHI\b", lines=HEAD_LINES):
        return None
    if document.find(r'^"?#\W*(?:file type|type of data)\b.*\bmeasure'):
        return None  # Solargis checks stations' data too
    table = table_in(document)
    legend = document.find(r'^"?#\W*GHI\b.*')
    zone = re.search(
        r"time reference\W+UTC ?([-+]\d\d?(?:\.\d+)?)(?::(\d\d))?", table.preamble, re.I
    )
    minutes = float(zone[1]) * 60 + int(zone[1][0] + (zone[2] or "0")) if zone else None
    is_typical = table.position_of("Day") is not None and table.position_of("Year", "Date") is None
    if is_typical:
        table.names[table.position_of("Day") or 0] = "doy"
        table.preamble = f"Year: {_NOMINAL_YEAR}\n{table.preamble}"
    return Description(
        "Solargis",
        table,
        tz=zone_name(fixed_zone(minutes)) if minutes is not None and abs(minutes) <= 840 else "",
        unit=units.find(legend[0]) if legend else "",
        dates="dmy",
        columns=_COLUMNS,
        missing=(-99,),
        missing_irradiance=(-9,),
        reference="Solargis",
        is_typical=is_typical,
    )
