import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapely
from pyogrio import raw
from pyproj import Transformer

from estimation.boundaries.outlines import parse_areas
from solaratlas.errors import InputError
from tests import made_up
from tests.maps.factories import build, ingest, region_in, values

AREAS = {
    "=Ouest": shapely.box(10.0, 45.0, 10.1, 45.2),
    "Côte Est": shapely.box(10.2, 45.0, 10.4, 45.2),
    "Ailleurs": shapely.box(12.0, 45.0, 12.1, 45.1),
}


def geojson(encoding="utf-8"):
    features = [
        {
            "type": "Feature",
            "properties": {"NAME_0": "Pays", "code": f"X{number}", "NAME_1": name},
            "geometry": area.__geo_interface__,
        }
        for number, (name, area) in enumerate(AREAS.items())
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False).encode(encoding)


def kml(folder):
    marks = "".join(
        f"<Placemark><name>{name}</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        + " ".join(f"{x},{y}" for x, y in area.exterior.coords)
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for name, area in AREAS.items()
    )
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'.encode()
    )


def projected(path):
    to_utm = Transformer.from_crs(4326, 32632, always_xy=True).transform
    shapes = shapely.to_wkb(shapely.transform(list(AREAS.values()), to_utm, interleaved=False))
    names = [np.array(list(AREAS), object)]
    raw.write(path, shapes, names, ["nom"], geometry_type="Polygon", crs="EPSG:32632")
    return path.read_bytes()


def shapefile(folder):
    projected(folder / "areas.shp")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for part in folder.glob("areas.*"):
            archive.write(part, part.name)
    return out.getvalue()


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: geojson(),
        lambda folder: geojson("cp1252"),
        lambda folder: geojson("utf-16"),
        lambda folder: projected(folder / "areas.gpkg"),
        kml,
        shapefile,
    ],
)
def test_every_format_gives_the_same_named_areas(tmp_path, write):
    found = parse_areas(write(tmp_path))
    assert list(found) == list(AREAS)
    assert all(found[name].hausdorff_distance(area) < 1e-3 for name, area in AREAS.items())


def test_another_field_can_name_and_merge_them():
    assert list(parse_areas(geojson(), "CODE")) == ["X0", "X1", "X2"]
    assert len(parse_areas(geojson(), "NAME_0")["Pays"].geoms) == 3
    with pytest.raises(InputError, match="It has: NAME_0, code, NAME_1"):
        parse_areas(geojson(), "province")


@pytest.mark.django_db
def test_districts_are_ranked(tmp_path, admin_client):
    region = region_in(tmp_path)
    eastwards = np.linspace(0.4, 0.6, 6)
    ingest(region, made_up.write_months(tmp_path / "a.nc", "2023-06", "2023-06", eastwards))
    june = values(build(region), "2023-06")

    def upload(content):
        sent = {"file": io.BytesIO(content)}
        return admin_client.post("/regions/land/atlas/districts/", sent, follow=True).text

    assert "Districts stored: 2. Off the grid and left out: 1." in upload(geojson())
    assert "must be GeoJSON" in upload(b"\x89PNG")
    table = pd.read_csv(io.BytesIO(admin_client.get("/regions/land/districts.csv").content))
    assert table["name"].tolist() == ["Côte Est", "'=Ouest"]
    assert table["mean"].tolist() == pytest.approx(
        [june[:, 4:].mean(), june[:, :2].mean()], abs=2e-3
    )
    assert "1. Côte Est" in admin_client.get("/regions/land/statistics/").text
