"""The CAMS radiation service and its clear-sky model, McClear."""

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations.formats.description import Description, table_in
from stations.tables.documents import Document


def describe(document: Document) -> Description | None:
    if not document.find(r"^\W*Observation period\W+TOA\b"):
        return None
    if document.find(r"Time reference\W+True solar"):
        raise InputError(_("The file is in true solar time. Download it again in universal time."))
    table = table_in(document)
    prefix = "" if table.position_of("GHI") is not None else "Clear sky "
    return Description(
        "CAMS",
        table,
        tz="UTC",
        unit="W/m2" if document.find(r"uom\W+W m-2") else "Wh/m2",
        columns={"ghi": (f"{prefix}GHI",), "dni": (f"{prefix}BNI",), "dhi": (f"{prefix}DHI",)},
        reference="CAMS McClear" if prefix else "CAMS",
    )
