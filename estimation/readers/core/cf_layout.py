"""Which dimension of a CF variable is which, and where its pixels lie."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import netCDF4
import numpy as np

from estimation.imagery.pixels import Axes, Pixels, Swath, Window, runs
from estimation.readers.core import projections
from estimation.readers.core.base import LARGEST_WINDOW, LONGEST_AXIS, Skipped
from estimation.readers.core.netcdf import floats, text
from solaratlas.i18n import gettext as _

_ROLES = {
    "latitude": r"lat|latitude|nav_lat|xlat|degrees?_?n(orth)?",
    "longitude": r"lon|long|longitude|nav_lon|xlong|degrees?_?e(ast)?",
    "y": r"y|yc|rlat|n|northing|projection_y_(angular_)?coordinate|grid_latitude",
    "x": r"x|xc|rlon|e|easting|projection_x_(angular_)?coordinate|grid_longitude",
}


@dataclass(frozen=True)
class CfLayout:
    pixels: Pixels
    row: str  # the names of dimensions
    column: str
    first_column: int = 0  # the file's column at which `pixels` begins

    def read(self, variable: Any, window: Window, **others: slice) -> np.ndarray:
        """A window as (steps, rows, columns). Dimensions that are not named must have length 1."""
        columns = np.roll(np.arange(self.pixels.shape[1]), -self.first_column)[window[1]]
        parts = [self._read_part(variable, window[0], run, others) for run in runs(columns)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)

    def _read_part(
        self, variable: Any, rows: slice, columns: slice, others: dict[str, slice]
    ) -> np.ndarray:
        chosen = {**others, self.row: rows, self.column: columns}
        names = variable.dimensions
        values = floats(variable[tuple(chosen.get(name, slice(None)) for name in names)])
        if "expver" in names:  # ERA5 and its preliminary version each fill some of the times
            values = np.fmax.reduce(values, names.index("expver"), keepdims=True)
        values = np.moveaxis(values, [names.index(self.row), names.index(self.column)], [-2, -1])
        for axis, name in ((-2, self.row), (-1, self.column)):
            if variable.shape[names.index(name)] == 1:  # see `_halved`
                values = np.repeat(values, 2, axis)
        return np.ascontiguousarray(values).reshape(-1, *values.shape[-2:])


def layout_of(
    dataset: netCDF4.Dataset, variable: Any, spacing: tuple[float, float] | None = None
) -> CfLayout:
    """`spacing` is the product's cell in degrees east and north, for a file of a single cell."""
    found: dict[tuple[str, int], Any] = {}
    for role, coordinate in _coordinates(dataset, variable):
        found.setdefault((role, coordinate.ndim), coordinate)
    if ("latitude", 1) in found and ("longitude", 1) in found:
        y, x = found["latitude", 1], found["longitude", 1]
        if y.dimensions != x.dimensions:
            first = _first_column(_axis(x))
            axes = Axes(np.unwrap(np.roll(_axis(x), -first), period=360), _axis(y))
            if spacing:
                axes = Axes(_halved(axes.x, spacing[0]), _halved(axes.y, spacing[1]))
            return replace(_on_axes(axes, y, x), first_column=first)
    latitude, longitude = found.get(("latitude", 2)), found.get(("longitude", 2))
    mapping = _grid_mapping(dataset, variable)
    if mapping and ("y", 1) in found and ("x", 1) in found:
        try:
            return _projected(projections.parse(mapping), found["y", 1], found["x", 1])
        except Skipped:
            if latitude is None:  # otherwise they serve in place of a mapping that CF lacks
                raise
    if latitude is not None and longitude is not None and latitude.size <= LARGEST_WINDOW:
        lat, lon = floats(latitude[:]), floats(longitude[:])
        lat[~(np.abs(lat) <= 90) | ~(np.abs(lon) <= 360)] = np.nan
        return CfLayout(Swath(lat, lon), *latitude.dimensions)
    raise Skipped(
        "unusable",
        _(
            "It does not say where {name} lies. Add latitude and longitude, or a grid mapping."
        ).format(name=variable.name),
    )


def _halved(centres: np.ndarray, step: float) -> np.ndarray:
    """A lone cell as two halves, since `Axes` knows a pixel's size only from its neighbour."""
    return centres + np.array([-step, step]) / 4 if len(centres) == 1 else centres


def _first_column(longitudes: np.ndarray) -> int:
    """The column to start from so that the longitudes are in order.

    It is not 0 when an area across 0° or 180° is stored with its eastern part first.
    """
    steps = np.diff(np.unwrap(longitudes, period=360))
    back = np.flatnonzero(steps * np.sign(np.sign(steps).sum()) < 0)
    return int(back[0]) + 1 if len(back) == 1 else 0


def _projected(crs: Any, y: Any, x: Any) -> CfLayout:
    scale = 1.0 if crs.is_geographic else _metres(x, crs)
    return _on_axes(Axes(_axis(x) * scale, _axis(y) * scale, projections.for_axes(crs)), y, x)


def _coordinates(dataset: netCDF4.Dataset, variable: Any) -> Iterator[tuple[str, Any]]:
    for other in dataset.variables.values():
        if other is variable or not set(other.dimensions) <= set(variable.dimensions):
            continue
        for label in (text(other, "standard_name"), text(other, "units"), other.name):
            roles = [role for role, marks in _ROLES.items() if re.fullmatch(marks, label.lower())]
            if roles:
                yield roles[0], other
                break


def _axis(coordinate: Any) -> np.ndarray:
    if coordinate.size > LONGEST_AXIS:
        raise Skipped("unusable", _("Its axes are too long. Cut it to the region first."))
    return floats(coordinate[:], "float64")


def _on_axes(axes: Axes, y: Any, x: Any) -> CfLayout:
    for steps in (np.diff(axes.x), np.diff(axes.y)):
        if not ((steps > 0).all() or (steps < 0).all()):
            raise Skipped("unusable", _("Its coordinates are not in order. Sort them first."))
    return CfLayout(axes, y.dimensions[0], x.dimensions[0])


def _grid_mapping(dataset: netCDF4.Dataset, variable: Any) -> str | dict[str, Any]:
    names = [text(variable, "grid_mapping").partition(":")[0], "crs", "spatial_ref"]
    holder = next((dataset.variables[name] for name in names if name in dataset.variables), None)
    if holder is None:
        return ""
    attributes = {name: holder.getncattr(name) for name in holder.ncattrs()}
    if {"crs_wkt", "spatial_ref", "grid_mapping_name"} & set(attributes):
        return attributes
    return next(filter(None, (text(holder, name) for name in ("proj4", "epsg_code"))), "")


def _metres(coordinate: Any, crs: Any) -> float:
    """The factor that converts the coordinate to the projection's own unit."""
    unit = text(coordinate, "units").lower()
    if unit.startswith("rad"):  # a geostationary imager's scan angles
        return float(crs.to_cf()["perspective_point_height"])
    return 1000 / crs.axis_info[0].unit_conversion_factor if unit[:2] in ("km", "ki") else 1.0
