"""Finding the coordinates that a file states, and comparing them with the station's."""

import re

import numpy as np

from solaratlas import geodesy
from solaratlas.i18n import gettext_noop
from stations.normalize import folded, words
from stations.options import Site
from stations.reading.context import ParseContext
from stations.tables.coordinates import AXES, degrees, on_side, side
from stations.tables.numbers import read_numbers
from stations.tables.table import Cells, Table

_FARTHEST = {"measured": 10, "modelled": 30}  # km
_ANGLE = (
    r"(-?\d+(?:[.,]\d+)?"
    r"(?: ?°(?: ?\d+(?:\.\d+)? ?['′](?: ?\d+(?:\.\d+)?(?:\"|′′)?)?)?)?(?: ?[nsew]\b| o\b)?)"
)


def columns(table: Table) -> dict[str, int]:
    """The positions of the latitude, longitude and altitude columns, if the table has them."""
    found = {
        axis: position
        for position, name in enumerate(table.names)
        for axis, pattern in AXES.items()
        if re.match(rf"(?:{pattern})\b", words(name))
    }
    return found if {"latitude", "longitude"} <= set(found) else {}


def angles(table: Table, cells: Cells, position: int, most: int | None = None) -> np.ndarray:
    """The first `most` values of a coordinate column, on the side that its name gives."""
    return on_side(read_numbers(cells.columns[position][:most]).values, table.names[position])


def in_rows(table: Table, cells: Cells) -> Site | None:
    """The site given by the table's coordinate columns, if any."""
    found = {}
    for axis, position in columns(table).items():
        values = angles(table, cells, position, 200)
        if np.isfinite(values).any():
            found[axis] = float(np.nanmedian(values))
    return _site(found)


def above(table: Table) -> Site | None:
    """The site given in the text above the table, if any."""
    found = {}
    for axis, pattern in AXES.items():
        label = rf"(\b(?:{pattern})\b\.? ?(?:[(\[][^)\]\n]*[)\]])?)[ \t:=;,\"]+"
        if stated := re.search(label + _ANGLE, folded(table.preamble)):
            angle = degrees(stated[2], "e" if stated[1].startswith(("la", "geo")) else "w")
            found[axis] = angle if side(stated[2]) else on_side(angle, stated[1])
    return _site(found)


def reconcile(stated: Site | None, context: ParseContext) -> None:
    """Use the file's site if no other is known, or report a doubt if it is far from the station."""
    site = context.site
    if not stated:
        return
    location = {"latitude": round(stated.latitude, 4), "longitude": round(stated.longitude, 4)}
    if not site:
        context.site = stated
        context.note(
            gettext_noop("The file gives its site as {latitude}, {longitude}."), **location
        )
        return
    farthest = _FARTHEST["modelled" if context.report.reference else "measured"]
    distance = float(geodesy.distance(*site[:2], stated.latitude, stated.longitude))
    if distance <= farthest:
        return
    text = gettext_noop(
        "The file gives its site as {latitude}, {longitude}, which is {distance} km from the "
        "station. It may be another station's file."
    )
    if geodesy.distance(*site[:2], stated.latitude, -stated.longitude) <= farthest:
        text = gettext_noop(
            "The file gives its site as {latitude}, {longitude}: the station's, but for the sign "
            "of the longitude. West is negative."
        )
    context.doubt(text, distance=round(distance), **location)


def _site(found: dict[str, float]) -> Site | None:
    latitude, longitude = found.get("latitude", np.nan), found.get("longitude", np.nan)
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        return None
    altitude = found.get("altitude", np.nan)
    east = longitude - 360 * (longitude > 180)
    return Site(latitude, east, altitude if -500 <= altitude <= 9000 else None)
