"""The networks whose files are recognised. Each is a function that describes a document, or
gives None if the document is not of its kind. A new format is one file here and one line below.
"""

from collections.abc import Callable

from stations.formats import (
    bsrn,
    cams,
    davis,
    dwd,
    inmet,
    knmi,
    meteofrance,
    midc,
    nsrdb,
    pangaea,
    power,
    pvgis,
    srml,
    surfrad,
    toa5,
    uscrn,
)
from stations.formats.description import Description, table_in
from stations.tables.documents import Document

FORMATS: dict[str, Callable[[Document], Description | None]] = {
    "bsrn": bsrn.describe,
    "pangaea": pangaea.describe,
    "surfrad": surfrad.describe,
    "srml": srml.describe,
    "uscrn": uscrn.describe,
    "toa5": toa5.describe,
    "davis": davis.describe,
    "meteofrance": meteofrance.describe,
    "dwd": dwd.describe,
    "knmi": knmi.describe,
    "inmet": inmet.describe,
    "nsrdb": nsrdb.describe,
    "pvgis": pvgis.describe,
    "cams": cams.describe,
    "power": power.describe,
    "midc": midc.describe,
}


def describe(document: Document) -> Description:
    known = (description for each in FORMATS.values() if (description := each(document)))
    return next(known, None) or Description("Table", table_in(document))
