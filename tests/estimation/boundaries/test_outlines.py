import io
import json
import sqlite3
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw
from pyproj import Transformer

from estimation.boundaries.outlines import parse_outline, read_outline
from estimation.grid import Grid
from estimation.services.regions import add_region
from solaratlas.errors import InputError
from tests.estimation.factories import box, outline

BOUNDS = (4.0, 51.0, 6.0, 53.0)
KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><name>Île</name><MultiGeometry>
<Point><coordinates>0,0</coordinates></Point>
<Polygon><outerBoundaryIs><LinearRing><coordinates>
  4,51,0 6, 51, 0 6,53,0
  4,53,0 4,51,0
</coordinates></LinearRing></outerBoundaryIs>
<innerBoundaryIs><LinearRing><coordinates>4.5,52 5.5,52 5.5,52.5 4.5,52.5</coordinates></LinearRing>
</innerBoundaryIs></Polygon></MultiGeometry></Placemark></Document></kml>"""
VRT = "<OGRVRTDataSource><OGRVRTLayer name='outline'><SrcDataSource>{}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"  # noqa: E501


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def in_dutch_grid(path):
    project = Transformer.from_crs(4326, 28992, always_xy=True).transform
    shape = shapely.transform(shapely.box(*BOUNDS).segmentize(0.05), project, interleaved=False)
    raw.write(path, np.array([shape.wkb]), [], [], crs="EPSG:28992", geometry_type="Polygon")
    return path


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_a_projected_file_is_brought_to_degrees(tmp_path, suffix):
    found = read_outline(in_dutch_grid(tmp_path / f"outline.{suffix}"))
    assert found.bounds == pytest.approx(BOUNDS, abs=1e-3)


def test_a_shapefile_zipped_on_a_mac_in_a_folder(tmp_path):
    in_dutch_grid(tmp_path / "a.shp")
    members = {f"Land/A{file.suffix.upper()}": file.read_bytes() for file in tmp_path.iterdir()}
    found = parse_outline(zipped(**members, **{"__MACOSX/Land/._A.SHP": b"\0"}))
    assert found.bounds == pytest.approx(BOUNDS, abs=1e-3)
    del members["Land/A.PRJ"]
    with pytest.raises(InputError, match="projection"):
        parse_outline(zipped(**members))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_text_in_any_encoding(encoding):
    feature = {"type": "Feature", "properties": {"name": "Île"}, "geometry": box(*BOUNDS)}
    assert parse_outline(json.dumps(feature, ensure_ascii=False).encode(encoding)).area == 4
    assert parse_outline(f"\r\n{KML}".encode(encoding)).area == 3.5


def test_a_japanese_name_that_ends_in_a_backslash_byte():
    text = json.dumps({**box(*BOUNDS), "name": "表"}, ensure_ascii=False)
    assert parse_outline(text.encode("cp932")).area == 4


def test_kmz():
    assert parse_outline(zipped(**{"doc.kml": KML})).area == 3.5


def test_features_are_united_and_a_crossed_ring_is_mended():
    bow_tie = {"type": "Polygon", "coordinates": [[[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]]}
    shapes = [box(5, 0, 7, 1), box(6, 0, 8, 1), None, bow_tie]
    features = [{"type": "Feature", "geometry": shape} for shape in shapes]
    found = parse_outline(json.dumps({"type": "FeatureCollection", "features": features}).encode())
    assert found.is_valid and found.area == 5


@pytest.mark.parametrize(
    "shapes",
    [
        [box(177, -19, 180, -16), box(-180, -19, -178, -16)],
        [box(177, -19, -178, -16)],
        [box(177, -19, 182, -16)],
        [box(-183, -19, -178, -16)],
    ],
)
def test_a_region_across_180_degrees_stays_small(db, tmp_path, shapes):
    (tmp_path / "fiji").write_text(json.dumps(shapes))
    region = add_region("fiji", tmp_path / "fiji", 0.5)
    assert region.grid == Grid(177, -16, 0.5, 10, 6)
    assert region.utc_offset == 12


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "must be GeoJSON"),
        (b'{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        (json.dumps(box(*BOUNDS)).encode()[:-9], "damaged"),
        (json.dumps(box(1e5, 4e5, 2e5, 5e5)).encode(), "not longitude and latitude"),
        (json.dumps(box(0, 0, 1, float("nan"))).encode(), "not longitude and latitude"),
        (b"[" * 100_000, "damaged"),
        (b'<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        (b"PK\3\4 cut off", "damaged"),
        (b"SQLite format 3\0 cut off", "damaged"),
    ],
    ids=lambda value: str(value)[:20],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_bad_outline_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        parse_outline(content)


def test_an_outline_cannot_lead_to_another_file(tmp_path):
    other = outline(tmp_path, *BOUNDS)
    pointer = VRT.format(other)
    for content in (
        pointer.encode(),
        zipped(**{"a.shp": pointer, "a.shx": ""}),
        zipped(**{"a.gpkg": pointer}),
    ):
        with pytest.raises(InputError, match="zipped"):
            parse_outline(content)
    crs = {"type": "name", "properties": {"name": f"+proj=merc +nadgrids={other}"}}
    with pytest.raises(InputError, match="other files"):
        parse_outline(json.dumps({**box(*BOUNDS), "crs": crs}).encode())
    package = in_dutch_grid(tmp_path / "a.gpkg")
    with sqlite3.connect(package) as database:
        database.execute("CREATE VIEW more AS SELECT 1")
    with pytest.raises(InputError, match="views"):
        read_outline(package)


def test_a_zip_is_measured_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr("estimation.boundaries.vector_files.LARGEST_FILE", 2**20)
    with pytest.raises(InputError, match="larger than 1 MB"):
        parse_outline(zipped(**{"a.kml": KML + " " * 2**20}))


def test_the_command_makes_a_grid_on_multiples_of_the_cell(db, command, tmp_path):
    from estimation.models import Region

    path = outline(tmp_path, -60.11, -33.9, -58.9, -33.12)
    for _ in range(2):
        command("add_region", "rio-parana", "--outline", path)
    region = Region.objects.get()
    assert (region.name, region.utc_offset) == ("Rio Parana", -4)
    assert region.grid.bounds == (-60.15, -33.9, -58.9, -33.1)
    with pytest.raises(InputError, match="another region"):
        command("add_region", "rio-parana", "--outline", path, "--resolution", 0.1)


@pytest.mark.parametrize(
    ("slug", "resolution", "cause"),
    [
        ("africa", 0.01, "0.05° would fit"),
        ("africa", 0, "resolution must be"),
        ("africa", float("nan"), "resolution must be"),
        ("new", 1, "short name"),
        ("a/b", 1, "short name"),
    ],
)
def test_a_region_that_cannot_be_is_refused(db, tmp_path, slug, resolution, cause):
    with pytest.raises(InputError, match=cause):
        add_region(slug, outline(tmp_path, -18, -35, 52, 38), resolution)
