"""The University of Oregon's SRML archive. Columns are named by element numbers."""

import numpy as np

from stations.formats.description import Description, table_in
from stations.tables import layout
from stations.tables.documents import Document

# The last digit of an element's number tells its instruments apart.
_ELEMENTS = {
    "ghi": "100",
    "dni": "201",
    "dhi": "300",
    "temp_air": "930",
    "relative_humidity": "933",
    "wind_speed": "921",
}
_BAD = 99


def describe(document: Document) -> Description | None:
    opening = document.find(r'^"?\d{4,5}\W+((?:19|20)\d\d)(?:\W+\d{4}\W+0)+\W*$', lines=6)
    if not opening:
        return None
    line = opening.string.count("\n", 0, opening.start())
    table = table_in(document, skip=line + 1)
    elements = layout.split(document.lines[line], table.separator)[2::2]
    names = [each for element in elements for each in (element, f"{element} flag")]
    table.name_columns(["doy", "hhmm", *names])
    table.preamble = f"Year: {opening[1]}"

    def is_bad(flags: np.ndarray) -> np.ndarray:
        return flags == _BAD

    return Description(
        "SRML",
        table,
        usual_tz="UTC-8",
        label="end",
        unit="W/m2",
        columns={
            variable: tuple(element for element in elements if element.startswith(number))
            for variable, number in _ELEMENTS.items()
        },
        flag_columns={element: f"{element} flag" for element in elements},
        is_bad=is_bad,
        missing=(-999,),
    )
