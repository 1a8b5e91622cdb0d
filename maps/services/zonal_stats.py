"""Area statistics of an atlas: by month and year for one area, and districts ranked."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from django.utils.translation import gettext as _
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from maps.models import District
from maps.science.areas import Area, Statistics, class_edges
from maps.services.layers import Layer
from maps.store import cache
from solaratlas.csv_export import to_csv
from solaratlas.errors import InputError

MOST_VERTICES = 50_000


@dataclass(frozen=True)
class AreaRow:
    name: str
    layer: Layer
    km2: float
    figures: Statistics


@dataclass(frozen=True)
class AreaTable:
    rows: list[AreaRow]
    edges: list[float]

    @property
    def classes(self) -> list[tuple[float, float]]:
        return list(pairwise(self.edges))

    def as_csv(self) -> str:
        simulated = any(row.layer.atlas.region.is_simulated for row in self.rows)
        extra = {"simulated": True} if simulated else {}
        header = [
            *("name", "period", "variable", "units", "area_km2", "min", "max", "mean", "std"),
            "percent_covered",
            *(f"percent_{low:g}_to_{high:g}" for low, high in self.classes),
            *extra,
            "credit",
        ]
        lines = [
            [
                *(row.name, row.layer.period.name, row.layer.variable.name, row.layer.unit),
                *(row.km2, row.figures.minimum, row.figures.maximum, row.figures.mean),
                *(row.figures.deviation, row.figures.covered, *row.figures.shares),
                *extra.values(),
                row.layer.atlas.credit,
            ]
            for row in self.rows
        ]
        return to_csv([header, *lines])


def by_period(layers: Sequence[Layer], polygon: BaseGeometry | None = None) -> AreaTable:
    """Statistics of each layer of one variable, inside a polygon or the region's outline."""
    return _table([(layer.period_title, layer, area_on(layer, polygon)) for layer in layers])


def area_on(layer: Layer, polygon: BaseGeometry | None = None) -> Area:
    """The cells of a layer's grid inside a polygon, or else inside the region's outline."""
    if polygon is None:
        return cache.area_of(layer.atlas.region, layer.grid)
    return _drawn_area(polygon, layer.grid)


_drawn_area = lru_cache(maxsize=2)(Area.of)  # a table's layers all ask for the same one


def by_district(layer: Layer) -> AreaTable:
    """A layer's statistics in each district, from the highest mean to the lowest."""
    districts = layer.atlas.region.districts.defer("outline")
    table = _table([(one.name, layer, district_area(one, layer)) for one in districts])
    return AreaTable(sorted(table.rows, key=lambda row: -row.figures.mean), table.edges)


def district_area(district: District, layer: Layer) -> Area:
    grid = layer.grid
    return cache.cached(
        ("district", district.pk, grid), lambda: Area.of(district_outline(district), grid)
    )


def district_outline(district: District) -> BaseGeometry:
    return shapely.from_wkb(bytes(district.outline.wkb))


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
    return polygon_from_geojson(
        {
            "type": "Polygon",
            "coordinates": [[*numbers.reshape(-1, 2).tolist(), numbers[:2].tolist()]],
        }
    )


def polygon_from_geojson(geometry: Any) -> BaseGeometry:
    try:
        if geometry["type"] == "Feature":
            geometry = geometry["geometry"]
        json.dumps(geometry, allow_nan=False)
        polygon = shape(geometry)
    except Exception:  # shapely raises whatever the malformed part causes
        polygon = shapely.Point()
    if polygon.is_empty or polygon.geom_type not in ("Polygon", "MultiPolygon"):
        raise InputError(_("The area must be a GeoJSON Polygon or MultiPolygon."))
    west, south, east, north = polygon.bounds
    if not (west >= -540 and east <= 540 and south >= -90 and north <= 90):
        raise InputError(_("The area's corners must be longitudes and latitudes in degrees."))
    if shapely.get_num_coordinates(polygon) > MOST_VERTICES:
        raise InputError(_("An area may have at most {most} corners.").format(most=MOST_VERTICES))
    return polygon


def _table(entries: Sequence[tuple[str, Layer, Area]]) -> AreaTable:
    plain = [area.statistics(cache.values_of(layer)) for _name, layer, area in entries]
    if not any(plain):
        return AreaTable([], [])
    low = min(figures.minimum for figures in plain if figures)
    edges = class_edges(low, max(figures.maximum for figures in plain if figures))
    rows = [
        AreaRow(name, layer, float(area.km2.sum()), figures)
        for name, layer, area in entries
        if (figures := area.statistics(cache.values_of(layer), edges))
    ]
    return AreaTable(rows, edges)
