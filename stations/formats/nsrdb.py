"""NREL's National Solar Radiation Database: two rows on the site, then modelled instants."""

from stations.formats.description import Description, table_in
from stations.normalize import key
from stations.options import Site, fixed_zone, zone_name
from stations.tables import layout
from stations.tables.documents import Document


def describe(document: Document) -> Description | None:
    opening = document.find(r"^(?=.*\bSource\b).*\bLocation.ID\b", lines=8)
    if not opening:
        return None
    line = opening.string.count("\n", 0, opening.end())
    table = table_in(document, skip=line + 2)
    names, values = (
        layout.split(text, table.separator) for text in document.lines[line : line + 2]
    )
    about = {key(name): text.replace(",", ".") for name, text in zip(names, values, strict=False)}
    try:
        site = Site(*(float(about[name]) for name in ("latitude", "longitude", "elevation")))
        tz = zone_name(fixed_zone(float(about["timezone"]) * 60))
    except (KeyError, ValueError, OverflowError):
        site, tz = None, ""
    table.preamble = ""
    return Description(
        "NSRDB",
        table,
        tz=tz,
        label="instant",
        unit="W/m2",
        site=site,
        reference="NSRDB",
    )
