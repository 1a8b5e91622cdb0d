"""Open-Meteo's modelled series. Radiation is the mean of the interval before its stamp."""

import re
from typing import Any

from solaratlas.quantities import IRRADIANCE
from stations.formats.description import Description, csv_text, site_and_zone, table_in
from stations.tables import layout
from stations.tables.documents import Document

_ABOUT = ("latitude", "longitude", "elevation", "utc_offset_seconds")
_VARIABLES = {
    "ghi": "shortwave_radiation",
    "dni": "direct_normal_irradiance",
    "dhi": "diffuse_radiation",
    "temp_air": "temperature_2m",
    "relative_humidity": "relative_?humidity_2m",
    "wind_speed": "wind_?speed_10m",
}


def describe(document: Document) -> Description | None:
    opening = document.find(r"\blatitude\W+longitude\W+elevation\W+utc_offset_seconds\b", lines=8)
    if not opening:
        return None
    line = opening.string.count("\n", 0, opening.end())
    document = _block_with_ghi(document, line + 2)
    table = table_in(document, skip=line + 2)
    names, values = (layout.split(text, table.separator) for text in document.lines[line:][:2])
    latitude, longitude, altitude, seconds = map(dict(zip(names, values, strict=False)).get, _ABOUT)
    # The whole file keeps this one offset, also across a change to summer time.
    hours = str(int(seconds) / 3600) if seconds and re.fullmatch(r"-?[0-9]{1,5}", seconds) else ""
    site, tz = site_and_zone(latitude or "", longitude or "", altitude or "", hours)
    is_instant = not _matching(table.names, _VARIABLES["ghi"])
    columns = {
        variable: _matching(
            table.names, name + "_instant" * (is_instant and variable in IRRADIANCE)
        )
        for variable, name in _VARIABLES.items()
    }
    is_daily = any("_sum" in name for name in columns["ghi"])
    table.preamble = ""
    return Description(
        "Open-Meteo",
        table,
        tz=tz,
        label="start" if is_daily else "instant" if is_instant else "end",
        columns=columns,
        site=None if "location_id" in names else site,
        reference="Open-Meteo",
    )


def as_csv(reply: Any) -> str | None:
    """A JSON reply in the layout of the CSV one, or None if it is not Open-Meteo's."""
    if "utc_offset_seconds" not in reply:
        return None
    blocks = [name for name in ("minutely_15", "hourly", "daily") if name in reply]
    block = max(blocks, key=lambda name: any(_VARIABLES["ghi"] in each for each in reply[name]))
    series, stated = reply[block], reply[f"{block}_units"]
    names = [name if name == "time" else f"{name} ({stated[name]})" for name in series]
    rows = zip(*series.values(), strict=True)
    return csv_text([_ABOUT, [reply[name] for name in _ABOUT], [], names, *rows])


def _matching(names: list[str], pattern: str) -> tuple[str, ...]:
    """The columns of a variable. A model's name may follow the variable's, but no statistic."""
    return tuple(
        name for name in names if re.match(rf"{pattern}(?!_(?:instant|max|min|clear))", name)
    )


def _block_with_ghi(document: Document, skip: int) -> Document:
    """Of a file's tables (current, hourly and daily), keep the first that has GHI."""
    blocks = re.split(rb"(?m)^(?=(?:location_id\W)?time\W)", document.data)
    wanted = [block for block in blocks[1:] if _VARIABLES["ghi"].encode() in block[:5000]]
    if len(blocks) < 3 or not wanted:
        return document
    return Document(b"\n".join(blocks[0].split(b"\n")[:skip]) + b"\n" + wanted[0], document.name)
