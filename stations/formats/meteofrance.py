"""Météo-France's climatological files, from its API or its open data: six-minute to monthly."""

import numpy as np

from stations.formats.description import Description, table_in
from stations.tables.documents import Document

# GLO2 and its like are on true solar time.
_COLUMNS = {
    "ghi": ("GLO", "GLOT"),
    "dni": ("DIR", "DIRT"),
    "dhi": ("DIF", "DIFT"),
    "temp_air": ("T", "TM", "TMM"),
    "relative_humidity": ("U", "UM", "UMM"),
    "wind_speed": ("FF", "FFM"),
}
_DOUBTFUL = 2
_FIRST_OVERSEAS = 97  # the leading digits of a station's number


def describe(document: Document) -> Description | None:
    if not (
        document.find(r"\b(?:NUM.)?POSTE\b.*\b(?:DATE|AAAAMM)|\bDATE\W+POSTE\b", lines=10)
        and document.find(r"\b(?:GLOT?|RR1?)\b", lines=10)
    ):
        return None
    table = table_in(document)
    is_hourly = table.position_of("GLO") is not None
    station = table.position_of("NUM_POSTE", "POSTE")
    number = "".join(table.examples(station)[:1] if station is not None else []).zfill(8)
    # Open data from overseas is in local time, which is then found from the sun.
    is_local = table.position_of("NUM_POSTE") is not None and number[:2] >= str(_FIRST_OVERSEAS)

    def is_bad(flags: np.ndarray) -> np.ndarray:
        return flags == _DOUBTFUL

    return Description(
        "Météo-France",
        table,
        tz="" if is_local else "UTC",
        label="end" if is_hourly else "start",
        unit="J/cm2",
        columns=_COLUMNS,
        flag_columns={name: f"Q{name}" for names in _COLUMNS.values() for name in names},
        is_bad=is_bad,
    )
