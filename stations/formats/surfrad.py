"""NOAA's SURFRAD and SOLRAD daily files: two lines on the site, then values with their flags."""

from stations.formats.description import Description, table_in
from stations.options import Site
from stations.tables.documents import Document

_TIME = ("year", "doy", "month", "day", "hour", "minute", "decimal_time", "zenith")
_SOLRAD = ("ghi", "dni", "dhi")
_SURFRAD = (
    *("ghi", "uw_solar", "dni", "dhi", "dw_ir", "dw_case", "dw_dome", "uw_ir", "uw_case"),
    *("uw_dome", "uvb", "par", "net_solar", "net_ir", "net", "temp_air", "relative_humidity"),
    "wind_speed",
)
_SURFRAD_WIDTH = 48


def describe(document: Document) -> Description | None:
    site = document.find(
        r"\A.*\n[ \t]*(-?\d+\.\d+)[ \t]+(-?\d+\.\d+)[ \t]+(-?\d+)\b.*\n+ *\d{4}(?:\s+\d{1,3}){5}\s",
        lines=5,
    )
    if not site:
        return None
    table = table_in(document, skip=2)
    is_surfrad = table.width >= _SURFRAD_WIDTH
    values = _SURFRAD if is_surfrad else _SOLRAD
    table.name_columns([*_TIME, *(each for name in values for each in (name, f"{name}_flag"))])
    return Description(
        "SURFRAD" if is_surfrad else "SOLRAD",
        table,
        tz="UTC",
        label="end",
        unit="W/m2",
        columns={name: (name,) for name in values},
        flag_columns={name: f"{name}_flag" for name in values},
        missing=(-9999.9,),
        # All the stations are in the west, but some files give the longitude without its sign.
        site=Site(float(site[1]), -abs(float(site[2])), float(site[3])),
    )
