"""The Deutscher Wetterdienst's ten-minute, hourly and daily products."""

import numpy as np

from stations.formats.description import Description, table_in
from stations.tables.documents import Document

_STEPS = {"GS_10": "10min", "FG_LBERG": "1h", "FG_STRAHL": "1d", "GLOBAL_KW_J": ""}
_COLUMNS = {
    "ghi": tuple(_STEPS),
    "dhi": ("DS_10", "FD_LBERG", "FD_STRAHL", "DIFFUS_HIMMEL_KW_J"),
}
_YEAR_2000 = 946_684_800


def describe(document: Document) -> Description | None:
    if not document.find(r"STATIONS.ID\W+MESS.DATUM|MESS.DATUM\W+STATIONS.ID", lines=10):
        return None
    table = table_in(document)
    step = next((step for name, step in _STEPS.items() if table.position_of(name) is not None), "")
    return Description(
        "DWD",
        table,
        tz="UTC",
        label={"1d": "start", "": ""}.get(step, "end"),
        unit="J/cm2",
        step=step,
        columns=_COLUMNS,
        missing=(-999,),
        time_columns=("MESS_DATUM",),  # MESS_DATUM_WOZ is true solar time
        correct_timestamps=_to_utc if step == "10min" else None,
    )


def _to_utc(timestamps: np.ndarray) -> np.ndarray:
    """Ten-minute data is stamped in Central European Time until the end of 1999."""
    return np.where(timestamps < _YEAR_2000, timestamps - 3600, timestamps)
