"""EnergyPlus weather files: eight lines of header, then rows without names."""

import re

from stations.formats.description import Description, site_and_zone
from stations.tables import layout
from stations.tables.documents import Document
from stations.tables.loaded import LoadedTable

_FIELDS = {"temp_air": 6, "relative_humidity": 8, "ghi": 13, "dni": 14, "dhi": 15, "wind_speed": 21}
_NOMINAL_YEAR = "2001"  # for files that count their years from 0 or 1


def describe(document: Document) -> Description | None:
    opening = document.find(r'^"?LOCATION"?([,;\t]).*', lines=5)
    periods = document.find(r"^\W*DATA PERIODS\W+\d+\W+(\d+)", lines=20)
    if not opening or not periods:
        return None
    # Counted from the end, since the place's name may hold a comma.
    latitude, longitude, hours, altitude = (
        [""] * 4 + list(filter(None, layout.split(opening[0], opening[1])))
    )[-4:]
    site, tz = site_and_zone(latitude, longitude, altitude, hours)
    skip = periods.string.count("\n", 0, periods.end()) + 1
    lines = enumerate(document.data.decode().split("\n")[skip:], skip + 1)
    rows = {
        number: _row(layout.split(line, opening[1]), is_hourly=int(periods[1]) <= 1)
        for number, line in lines
        if re.search(r"\w", line)
    }
    table = LoadedTable.of_rows(document, ["year", "month", "day", "time", *_FIELDS], rows)
    table.details[4] = "°C"
    # PVGIS writes its hours in UTC, whatever zone its first line gives.
    offset = document.find(r"Irradiance Time Offset \(h\):[^\d\n-]*(-?\d\.?\d*)", lines=20)
    is_pvgis = offset or re.search(r"unknown\W+ECMWF/ERA\W+unknown", opening[0])
    seconds = round(float(offset[1]) * 3600) if offset else 0
    return Description(
        "EPW",
        table,
        tz="UTC" if is_pvgis else tz,
        label="instant" if offset else "end",
        unit="W/m2",
        columns={name: (name,) for name in _FIELDS},
        missing=(9999,),
        correct_timestamps=lambda timestamps: timestamps + seconds,
        site=site,
        reference="PVGIS" if is_pvgis else "EPW",
        is_typical=True,
    )


def _row(fields: list[str], is_hourly: bool) -> list[str]:
    """The wanted fields of a row, or nothing if it is damaged.

    Hour 1 is the one that ends at 01:00. The minute, which hourly files give as 0 or 60, is that
    within the hour at which the record ends.
    """
    if len(fields) <= max(_FIELDS.values()) or not all(
        re.fullmatch(r"[0-9]{1,4}", field) for field in fields[:5]
    ):
        return []
    minutes = (int(fields[3]) - 1) * 60 + (60 if is_hourly else int(fields[4]) or 60)
    year = fields[0] if int(fields[0]) > 1 else _NOMINAL_YEAR
    time = "{:02}:{:02}".format(*divmod(minutes, 60))
    return [year, *fields[1:3], time, *(fields[position] for position in _FIELDS.values())]
