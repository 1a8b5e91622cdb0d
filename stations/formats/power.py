"""NASA POWER's hourly, daily and monthly series, which are modelled."""

from typing import Any

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations import column_names, units
from stations.formats.description import Description, csv_text, table_in
from stations.formats.layouts import rearranged
from stations.tables.documents import Document

_COLUMNS = {
    "ghi": ("ALLSKY_SFC_SW_DWN",),
    "dni": ("ALLSKY_SFC_SW_DNI",),
    "dhi": ("ALLSKY_SFC_SW_DIFF",),
    "temp_air": ("T2M",),
    "relative_humidity": ("RH2M",),
}
_WHOLE_YEAR = "13"  # as a month


def describe(document: Document) -> Description | None:
    if not document.find(r"-BEGIN HEADER-.*\n.*NASA.POWER", lines=8):
        return None
    legend = document.find(r"^\W*ALLSKY_SFC_SW_DWN\b.*\((.*)\)")
    table = rearranged(table_in(document))
    if table.above[-1] and table.names[-1] == column_names.VALUE:  # months of one parameter
        table.names[-1] = table.above[-1]
    if document.find(r"^\W*Location\W+Regional"):
        raise InputError(_("The file covers a region. Download it again for a single point."))
    return Description(
        "NASA POWER",
        table,
        tz="UTC" if document.find(r"^\W*Dates\b.* in UTC") else "",  # or else solar time
        label="start",
        unit=units.find(legend[1]) if legend else "",
        columns=_COLUMNS,
        missing=(-999,),
        reference="NASA POWER",
    )


def as_csv(reply: Any) -> str | None:
    """A JSON reply for a point in the layout of the CSV one, or None if it is not POWER's."""
    if "header" not in reply or "POWER" not in reply["header"]["title"]:
        return None
    series = reply["properties"]["parameter"]
    longitude, latitude, *_altitude = reply["geometry"]["coordinates"]
    lines = [
        "-BEGIN HEADER-\nNASA/POWER",
        f"Dates in {reply['header'].get('time_standard')}",
        f"Location: Latitude {latitude} Longitude {longitude}",
        *(f"{name} ({reply['parameters'][name]['units']})" for name in series),
        "-END HEADER-",
    ]
    stamps = [stamp for stamp in next(iter(series.values())) if stamp[4:] != _WHOLE_YEAR]
    rows = ([stamp, *(values.get(stamp) for values in series.values())] for stamp in stamps)
    return "\n".join([*lines, csv_text([["date", *series], *rows])])
