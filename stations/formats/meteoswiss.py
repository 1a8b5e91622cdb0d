"""MeteoSwiss's open data. The last letters of a parameter's code give its step."""

from stations.formats.description import Description, table_in
from stations.tables.documents import Document

_CODES = {
    "ghi": "gre000",
    "dhi": "ods000",
    "temp_air": "tre200",
    "relative_humidity": "ure200",
    "wind_speed": "fkl010",
}


def describe(document: Document) -> Description | None:
    found = document.find(r"\bgre000([zhdm])0\b", lines=12)
    if not found:
        return None
    step = found[1].lower()
    table = table_in(document)
    if table.position_of(found[0]) is None:
        return None
    # Hours in the older exports, which have no reference_timestamp, end at 40 minutes past.
    is_known = step != "h" or table.position_of("reference_timestamp") is not None
    return Description(
        "MeteoSwiss",
        table,
        tz="UTC",
        label=("end" if step in "zh" else "start") * is_known,
        unit="W/m2",
        columns={
            variable: (f"{code}{step}0", *[f"{code}s0"] * (step == "z"))
            for variable, code in _CODES.items()
        },
    )
