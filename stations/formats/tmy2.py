"""NREL's TMY2 files: a line on the site, then hourly rows of fixed width in standard time."""

from stations.formats.description import Description
from stations.options import Site, fixed_zone, zone_name
from stations.tables.documents import Document
from stations.tables.loaded import LoadedTable

# Each field's first and last character, counted from 1 (Marion and Urban 1995).
_FIELDS = {
    "year": (2, 3),
    "month": (4, 5),
    "day": (6, 7),
    "hour": (8, 9),
    "ghi": (18, 21),
    "dni": (24, 27),
    "dhi": (30, 33),
    "temp_air": (68, 71),
    "relative_humidity": (80, 82),
    "wind_speed": (96, 98),
}
_SITE = r"\s(-?1?\d) +([NS]) *(\d\d?) +(\d\d?) +([EW]) *(\d{1,3}) +(\d\d?) +(-?\d+) *\n"


def describe(document: Document) -> Description | None:
    found = document.find(_SITE + r" ?[\d ]{20}[A-Z?]\d", lines=4)
    if not found:
        return None
    skip = found.string.count("\n", 0, found.end())
    lines = document.data.decode().split("\n")[skip:]
    indent = " " * (not lines[0].startswith(" "))  # an editor may have trimmed the lines
    rows = {
        number: [
            f"{indent}{line}"[first - 1 : last].strip()
            for first, last in _FIELDS.values()
            if last <= len(line)
        ]
        for number, line in enumerate(lines, skip + 1)
        if line.strip()
    }
    table = LoadedTable.of_rows(document, list(_FIELDS), rows)
    table.details[list(_FIELDS).index("temp_air")] = "°C"
    latitude = (int(found[3]) + int(found[4]) / 60) * (1 if found[2] in "Nn" else -1)
    longitude = (int(found[6]) + int(found[7]) / 60) * (1 if found[5] in "Ee" else -1)
    return Description(
        "TMY2",
        table,
        tz=zone_name(fixed_zone(int(found[1]) * 60)) if abs(int(found[1])) <= 14 else "",
        label="end",
        unit="W/m2",
        columns={name: (name,) for name in _FIELDS},
        scales={"temp_air": 0.1, "wind_speed": 0.1},
        missing=(9999,),
        site=Site(latitude, longitude, float(found[8])),
        reference="TMY2",
        is_typical=True,
    )
