"""A region's outline from GeoJSON, KML, KMZ, a GeoPackage or a shapefile, in any projection.

The format is told by the content, and GDAL sees only a checked copy of a GeoPackage or
shapefile, so an outline cannot make it open another file or address.
"""

import io
import json
import re
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias
from xml.etree import ElementTree

import numpy as np
import shapely
import shapely.affinity
from pyproj import Transformer
from pyproj.exceptions import ProjError
from shapely.geometry import shape

from estimation.readers import projections
from solaratlas.errors import InputError
from solaratlas.translation import gettext as _

LARGEST_FILE = 50 * 2**20  # also when unpacked
MOST_POINTS = 1_000_000

Outline: TypeAlias = shapely.Polygon | shapely.MultiPolygon
_Shapes = tuple[list[Any], str | None]  # geometries and their coordinate system

_SHAPEFILE = b"\x00\x00\x27\x0a"
_PARTS = (".shp", ".shx", ".prj")
_MALFORMED = (
    *(ValueError, TypeError, KeyError, IndexError, AttributeError, RuntimeError, OverflowError),
    *(SyntaxError, EOFError, OSError, zipfile.BadZipFile, zlib.error, sqlite3.Error, ProjError),
    shapely.errors.ShapelyError,
)


def read_outline(path: Path) -> Outline:
    """The union of a file's polygons. Across 180° the eastern longitudes are above 180."""
    content = _content(path)
    if content.startswith(_SHAPEFILE):
        beside = {
            file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem
        }
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as packed:
            for suffix in beside.keys() & _PARTS:
                packed.writestr(f"outline{suffix}", _content(beside[suffix]))
        content = archive.getvalue()
    return parse_outline(content)


def parse_outline(content: bytes) -> Outline:
    _refuse_if_large(len(content))
    try:
        parts = [polygon for shapes in _layers(content) for polygon in _in_degrees(*shapes)]
        return _united(parts)
    except _MALFORMED as error:
        raise InputError(
            _("The outline is damaged ({cause}). Export it again from your GIS.").format(
                cause=str(error)[:120] or type(error).__name__
            )
        ) from None


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            _("{path} cannot be read: {cause}.").format(path=path, cause=error.strerror)
        ) from None


def _refuse_if_large(size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(
            _("The outline is larger than {limit} MB. Simplify it first.").format(
                limit=LARGEST_FILE // 2**20
            )
        )


def _layers(content: bytes, *, is_packed: bool = False) -> Iterator[_Shapes]:
    if content.startswith(b"PK") and not is_packed:
        yield from _archive(content)
    elif content.startswith(b"SQLite format 3\0"):
        yield from _geopackage(content)
    elif (text := _decoded(content)).startswith(("{", "[")):
        document = json.loads(text, strict=False)
        crs = document.get("crs") if isinstance(document, dict) else None
        yield list(_geojson(document)), crs["properties"]["name"] if crs else None
    elif re.search(r"<(\w+:)?(kml|Placemark)\b", text):
        yield list(_kml(text)), None
    else:
        raise InputError(
            _(
                "The outline must be GeoJSON, KML, KMZ, a GeoPackage or a zipped shapefile, but "
                "it begins with {start}."
            ).format(start=ascii(text[:20]) if text else _("nothing: it is empty"))
        )


def _decoded(content: bytes) -> str:
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Only names lie outside ASCII, and they are not used. In East Asian code pages the second
        # byte of a letter can be a backslash.
        text = re.sub(rb"[\x80-\xff]\\?", b"?", content).decode(encoding, errors="replace")
    return text.strip("\ufeff\x1a\x1e\0 \t\r\n")


def _geojson(item: Any) -> Iterator[Any]:
    if isinstance(item, list):
        for member in item:
            yield from _geojson(member)
    elif item and item.get("type") in ("Polygon", "MultiPolygon"):
        yield shape(item)
    elif item:
        yield from _geojson([item.get(key) for key in ("features", "geometry", "geometries")])


def _kml(text: str) -> Iterator[Any]:
    if "<!ENTITY" in text:
        raise ValueError(_("it defines XML entities"))

    def rings(polygon: ElementTree.Element, side: str) -> Iterator[list[list[float]]]:
        for ring in polygon.iterfind(f"{{*}}{side}BoundaryIs//{{*}}coordinates"):
            points = re.sub(r"\s*,\s*", ",", ring.text or "").split()
            yield [[float(number) for number in point.split(",")[:2]] for point in points]

    for polygon in ElementTree.fromstring(text).iterfind(".//{*}Polygon"):
        for outer in rings(polygon, "outer"):
            yield shapely.Polygon(outer, list(rings(polygon, "inner")))


def _archive(content: bytes) -> Iterator[_Shapes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {
            PurePosixPath(member.filename.lower()): member
            for member in archive.infolist()
            if not PurePosixPath(member.filename).name.startswith(".")
        }
        whole = (".kml", ".geojson", ".json", ".gpkg")
        _refuse_if_large(
            sum(
                member.file_size
                for name, member in members.items()
                if name.suffix in _PARTS + whole
            )
        )
        shapefiles = [name for name in members if name.suffix == ".shp"]
        for name in shapefiles:
            parts = {suffix: members.get(name.with_suffix(suffix)) for suffix in _PARTS}
            yield _shapefile({suffix: archive.read(part) for suffix, part in parts.items() if part})
        for name, member in members.items():
            if name.suffix in whole and not shapefiles:
                yield from _layers(archive.read(member), is_packed=True)


def _shapefile(parts: dict[str, bytes]) -> _Shapes:
    from pyogrio import raw

    if ".shx" not in parts or not parts[".shp"].startswith(_SHAPEFILE):
        raise InputError(_("A shapefile needs its .shp, .shx and .prj files, zipped together."))
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".shp", ".shx"):
            Path(folder, f"outline{suffix}").write_bytes(parts[suffix])
        geometries = raw.read(Path(folder, "outline.shp"), columns=[])[2]
    return list(shapely.from_wkb(geometries)), _decoded(parts.get(".prj", b"")) or None


def _geopackage(content: bytes) -> Iterator[_Shapes]:
    from pyogrio import raw

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "outline.gpkg")
        path.write_bytes(content)
        with closing(sqlite3.connect(path)) as database:
            # A view or a virtual table is a program, and some of them read other files.
            for kind, sql in database.execute("SELECT type, sql FROM sqlite_master"):
                is_virtual = re.search(r"\bvirtual\b", sql or "", re.IGNORECASE)
                if kind == "view" or (is_virtual and not re.fullmatch(_SPATIAL_INDEX, sql, re.I)):
                    raise InputError(_("The GeoPackage has views. Export its layer to a new one."))
            layers = database.execute(
                "SELECT table_name, organization, organization_coordsys_id, definition "
                "FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) LIMIT 100"
            ).fetchall()
            for (definition,) in database.execute("SELECT definition FROM gpkg_spatial_ref_sys"):
                projections.refuse_files(definition)
        for name, authority, code, definition in layers:
            geometries = raw.read(path, layer=name, columns=[])[2]
            crs = f"EPSG:{code}" if authority.upper() == "EPSG" else definition
            yield list(shapely.from_wkb(geometries)), crs if code > 0 or "[" in crs else None


_SPATIAL_INDEX = r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree\s*\([\w\s,]+\)'


def _in_degrees(geometries: list[Any], crs: str | None) -> list[shapely.Polygon]:
    polygons = _polygons(geometries)
    if shapely.get_num_coordinates(polygons).sum() > MOST_POINTS:
        raise InputError(_("The outline has more than a million points. Simplify it first."))
    if crs and polygons and projections.for_axes(system := projections.parse(crs)):
        # Straight sides bend on the way.
        west, south, east, north = shapely.total_bounds(polygons)
        polygons = shapely.segmentize(polygons, max(east - west, north - south) / 50)
        to_degrees = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        polygons = shapely.transform(polygons, to_degrees.transform, interleaved=False)
    if not (np.abs(shapely.get_coordinates(polygons)) <= [540, 90]).all():
        raise InputError(
            _(
                "The outline's coordinates are not longitude and latitude, and it names no "
                "projection that fits them. Save it in WGS 84, or with its projection."
            )
        )
    return [_unwrapped(polygon) for polygon in polygons]


def _polygons(geometries: Any) -> list[shapely.Polygon]:
    found = []
    for part in shapely.get_parts(shapely.force_2d(geometries)):
        if part.geom_type == "Polygon" and not part.is_empty:
            found.append(part)
        elif part.geom_type in ("MultiPolygon", "GeometryCollection"):
            found += _polygons(part)
    return found


def _unwrapped(polygon: shapely.Polygon) -> shapely.Polygon:
    """A side that jumps from 179° to −179° is two degrees long."""
    jumps = np.abs(np.diff(shapely.get_coordinates(polygon.exterior)[:, 0]))
    if not ((jumps > 180) & (jumps < 360)).any():
        return polygon
    return shapely.transform(polygon, lambda points: np.c_[points[:, 0] % 360, points[:, 1]])


def _united(parts: list[shapely.Polygon]) -> Outline:
    parts = _polygons(shapely.make_valid(parts)) if parts else []
    if not parts:
        raise InputError(_("The outline has no polygon. Points and lines enclose no area."))
    # The region starts after the widest stretch of longitude that it leaves empty.
    west, _south, east, _north = shapely.bounds(parts).T
    start = (west + 180) % 360 - 180
    order = np.argsort(start)
    reach = np.maximum.accumulate((start + east - west)[order])
    first = start[order][np.argmax(start[order] - np.r_[reach[-1] - 360, reach[:-1]])]
    turns = np.rint((np.where(start < first, start + 360, start) - west) / 360)
    moved = [
        shapely.affinity.translate(part, 360 * turn)
        for part, turn in zip(parts, turns, strict=True)
    ]
    return shapely.union_all(shapely.make_valid(moved))
