"""Coordinate systems that users' files name."""

import re
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from estimation.readers.core.base import Skipped
from solaratlas.i18n import gettext as _

# A definition can name files and addresses for PROJ to open.
_NAMES_A_FILE = re.compile(
    r"grids\s*=(?!@?null\b)|init\s*=(?!epsg:\d+\b)|\bfile\s*=|model\s*=|PARAMETERFILE|PROJ4_GRIDS",
    re.IGNORECASE,
)


def parse(definition: str | dict[str, Any]) -> CRS:
    """From a code, WKT, a PROJ string or the attributes of a CF grid mapping."""
    refuse_files(str(definition))
    try:
        if isinstance(definition, dict):
            return CRS.from_cf(definition)
        return CRS.from_user_input(definition)
    except (CRSError, KeyError) as error:
        raise Skipped(
            "unusable",
            _("Its coordinate system cannot be used ({cause}). Save it in WGS 84.").format(
                cause=str(error)[:120]
            ),
        ) from None


def refuse_files(definition: str) -> None:
    if len(definition) > 20_000 or _NAMES_A_FILE.search(definition):
        raise Skipped(
            "unusable", _("Its coordinate system refers to other files. Save it in WGS 84.")
        )


def for_axes(crs: CRS) -> str | None:
    """The `crs` argument of `Axes`: WKT, or None for plain latitude and longitude."""
    is_plain = (
        crs.is_geographic and not crs.is_derived and not getattr(crs.prime_meridian, "longitude", 0)
    )
    return None if is_plain else crs.to_wkt()
