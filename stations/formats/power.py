"""NASA POWER's hourly and daily series, which are modelled."""

from stations import units
from stations.formats.description import Description, table_in
from stations.tables.documents import Document

_COLUMNS = {
    "ghi": ("ALLSKY_SFC_SW_DWN",),
    "dni": ("ALLSKY_SFC_SW_DNI",),
    "dhi": ("ALLSKY_SFC_SW_DIFF",),
    "temp_air": ("T2M",),
    "relative_humidity": ("RH2M",),
}


def describe(document: Document) -> Description | None:
    if not document.find(r"-BEGIN HEADER-.*\n.*NASA.POWER", lines=8):
        return None
    legend = document.find(r"^\W*ALLSKY_SFC_SW_DWN\b.*\((.*)\)")
    return Description(
        "NASA POWER",
        table_in(document),
        tz="UTC" if document.find(r"^\W*Dates\b.* in UTC") else "",  # or else solar time
        label="start",
        unit=units.find(legend[1]) if legend else "",
        columns=_COLUMNS,
        missing=(-999,),
        reference="NASA POWER",
    )
