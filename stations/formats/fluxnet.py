"""FLUXNET's gap-filled products, as ICOS and AmeriFlux publish them too."""

import numpy as np

from stations.formats.description import Description, table_in
from stations.tables.documents import Document

_COLUMNS = {
    "ghi": ("SW_IN_F", "SW_IN_F_MDS"),
    "dhi": ("SW_DIF",),
    "temp_air": ("TA_F", "TA_F_MDS"),
    "relative_humidity": ("RH",),
    "wind_speed": ("WS_F", "WS"),
}


def describe(document: Document) -> Description | None:
    if not (document.find(r"\bTIMESTAMP", lines=5) and b"SW_IN_F" in document.data[:20_000]):
        return None
    table = table_in(document)
    if table.position_of(*(f"{name}_QC" for name in _COLUMNS["ghi"])) is None:
        return None
    starts = table.position_of("TIMESTAMP_START")
    has_hours = starts is not None and all(len(cell) > 8 for cell in table.examples(starts))

    def is_filled(flags: np.ndarray) -> np.ndarray:
        # Half hours have 0 for measured. Days and longer have the share that is measured or sound.
        return flags > 0 if has_hours else flags < 0.8

    return Description(
        "FLUXNET",
        table,
        unit="W/m2",
        columns=_COLUMNS,
        missing=(-9999,),
        flag_columns={name: f"{name}_QC" for name in _COLUMNS["ghi"]},
        is_filled=is_filled,
    )
