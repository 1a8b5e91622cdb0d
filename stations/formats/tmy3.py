"""NREL's TMY3 files, and SolarAnywhere's, which open with the same line on the site."""

import re

from stations.formats.description import Description, site_and_zone, table_in
from stations.tables import layout
from stations.tables.documents import Document

_NAMES = r"^\W*(?:Date \(MM/DD/YYYY\)\W+Time \(HH:MM\)|ObservationTime ?\((?:LST|GMT)\))"
_LABELS = {"end": "end", "beginning": "start", "middle": "middle", "top": "middle"}


def describe(document: Document) -> Description | None:
    names = document.find(_NAMES, lines=8)
    if not names:
        return None
    line = names.string.count("\n", 0, names.end())
    opening = next((text for text in reversed(document.lines[:line]) if re.search(r"\d", text)), "")
    table = table_in(document, skip=line)
    hours, *place = (layout.split(opening, table.separator) + [""] * 7)[3:7]
    site, tz = site_and_zone(place[0], place[1], place[2], hours)
    is_solaranywhere = document.find(r"SolarAnywhere|Clean Power Research|ObservationTime", lines=9)
    if not site and not is_solaranywhere and table.position_of("ETR (W/m^2)") is None:
        return None
    name = "SolarAnywhere" if is_solaranywhere else "TMY3"
    averaging = re.search(r"averaging method: *(\w+)", opening.lower())
    table.preamble = ""
    return Description(
        name,
        table,
        tz=tz,
        label=_LABELS.get(averaging[1], "") if averaging else "end",
        unit="W/m2",
        dates="mdy",
        missing=(-999, -9900),
        site=site,
        reference=name,
        is_typical=not is_solaranywhere
        or bool(re.search(r"Type: *(?:Typical|Average|P\d)", opening)),
    )
