"""Reading an area that a visitor drew or sent, and refusing one that would be slow to measure."""

from typing import Any

import numpy as np
import shapely
from django.utils.translation import gettext as _
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from maps.science import polygons
from solaratlas.errors import InputError

MOST_DRAWN_CORNERS = 100
MOST_VERTICES = 50_000
MOST_CROSSINGS = 50
_MOST_NEAR_PAIRS = 300_000  # a coastline has one or two for each corner


def polygon_from_text(text: str) -> BaseGeometry:
    """Parse a box "west,south,east,north", or three or more corners "lon,lat,lon,lat,…"."""
    try:
        numbers = np.array(text.split(","), dtype=float)
    except ValueError:
        numbers = np.zeros(1)
    if len(numbers) == 4:
        west, south, east, north = numbers
        east += 360 * (east < west)
        numbers = np.array([west, south, east, south, east, north, west, north])
    if len(numbers) < 6 or len(numbers) % 2:
        raise InputError(
            _("An area is west,south,east,north, or three or more corners as lon,lat,lon,lat,…")
        )
    corners = numbers.reshape(-1, 2).tolist()
    _limit_corners(len(corners) - (corners[0] == corners[-1]), MOST_DRAWN_CORNERS)
    return polygon_from_geojson({"type": "Polygon", "coordinates": [[*corners, corners[0]]]})


def polygon_from_geojson(geometry: Any) -> BaseGeometry:
    """A valid polygon. One that crosses itself a few times is repaired."""
    try:
        if geometry["type"] == "Feature":
            geometry = geometry["geometry"]
        with np.errstate(invalid="ignore"):
            polygon = shapely.force_2d(shape(geometry))
    except Exception:  # shapely raises whatever the malformed part causes
        polygon = shapely.Point()
    if polygon.is_empty or polygon.geom_type not in ("Polygon", "MultiPolygon"):
        raise InputError(_("The area must be a GeoJSON Polygon or MultiPolygon."))
    corners = shapely.get_coordinates(polygon)
    if not (np.abs(corners) <= (540, 90)).all() or np.ptp(corners[:, 0]) > 360:
        raise InputError(_("The area's corners must be longitudes and latitudes in degrees."))
    _limit_corners(len(corners), MOST_VERTICES)
    if polygons.is_tangled(polygon, _MOST_NEAR_PAIRS, MOST_CROSSINGS):
        raise InputError(
            _("The area's sides cross or crowd each other too much. Give it a simpler outline.")
        )
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(polygon)))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def _limit_corners(count: int, most: int) -> None:
    if count > most:
        raise InputError(_("An area may have at most {most} corners.").format(most=most))
