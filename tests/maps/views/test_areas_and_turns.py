"""Drawn areas, and the limits on costly work, on one month of a region that is a triangle."""

import io
import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import shapely
from django.contrib.auth.models import AnonymousUser
from pyproj import Geod

from estimation.services.regions import create_region
from maps.services import districts, layers, zonal_stats
from maps.services.costly import made_once
from solaratlas.views import throttling
from solaratlas.views.turns import Turns
from tests import made_up
from tests.maps.factories import build, ingest

pytestmark = pytest.mark.django_db

API = "/api/v1/regions/land/statistics/"
FILES = "/layers/land/published/ghi"
ACROSS_THE_EDGE = shapely.box(9.9, 45.0, 10.1, 45.1)


@pytest.fixture(scope="module")
def atlas(module_db, tmp_path_factory):
    region = create_region("land", shapely.Polygon([(10, 45), (10.3, 45), (10, 45.2)]))
    path = tmp_path_factory.mktemp("month") / "a.nc"
    ingest(region, made_up.write_months(path, "2023-06", "2023-06", np.linspace(0.4, 0.6, 6)))
    return build(region)


def text_of(corners):
    return ",".join(f"{number:.5f}" for number in np.ravel(corners))


def posted(client, polygon):
    return client.post(API, {"geometry": polygon.__geo_interface__}, "application/json")


def circle(corners, radius=0.04):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return np.array([10.05 + radius * np.cos(angles), 45.05 + radius * np.sin(angles)]).T


def scribble(corners):
    return (10, 45) + np.random.default_rng(0).random((corners, 2)) / 5


def test_an_area_across_the_edge_has_its_whole_size(atlas, client):
    true = abs(Geod(ellps="WGS84").geometry_area_perimeter(ACROSS_THE_EDGE)[0]) / 1e6
    (row,) = posted(client, ACROSS_THE_EDGE).json()["rows"]
    assert row["km2"] == pytest.approx(true, rel=0.005)
    assert (row["covered"], row["outside_outline"]) == pytest.approx((50, 50))
    query = f"?area={text_of(ACROSS_THE_EDGE.bounds)}"
    table = pd.read_csv(io.BytesIO(client.get(f"/regions/land/statistics.csv{query}").content))
    written = table.loc[0, ["area_km2", "percent_covered", "percent_outside_outline"]]
    assert written.tolist() == pytest.approx([row["km2"], 50, 50], abs=1e-3)
    for page in ("", "panel/"):
        text = client.get(f"/regions/land/statistics/{page}{query}").text
        assert f"{row['km2']:.0f} km²" in text and "50 % of this area is sea or land" in text


@pytest.mark.parametrize("side", [1, 1e-4])  # few corners, and many
def test_an_area_on_the_grid_says_how_much_is_outside_the_outline(atlas, client, side):
    (row,) = posted(client, shapely.box(10, 45, 10.3, 45.2).segmentize(side)).json()["rows"]
    assert (row["covered"], row["outside_outline"]) == pytest.approx((100, 50), abs=0.2)


def test_an_area_inside_has_no_warning(atlas, client):
    assert "outside" not in client.get("/regions/land/statistics/?area=10,45,10.1,45.1").text
    assert client.get(API).json()["rows"][0]["outside_outline"] is None


def test_a_district_across_the_edge_has_its_whole_size(atlas):
    shape = ACROSS_THE_EDGE.__geo_interface__
    feature = {"type": "Feature", "properties": {"name": "West"}, "geometry": shape}
    districts.replace(atlas.region, io.BytesIO(json.dumps(feature).encode()))
    assert zonal_stats.by_district(layers.longest(atlas, "ghi")).rows[
        0
    ].figures.covered == pytest.approx(50)


@pytest.mark.parametrize("path", ["/regions/land/statistics.csv", f"{FILES}/2023-06.tif"])
def test_a_drawn_area_is_limited(atlas, client, path):
    def answer(corners):
        return client.get(f"{path}?area={text_of(corners)}")

    assert answer(circle(100)).status_code == answer(scribble(8)).status_code == 200
    assert "at most 100 corners" in answer(circle(101)).text
    assert "simpler outline" in answer(scribble(100)).text


def test_the_api_takes_detail_but_no_tangle(atlas, client):
    flawed = circle(5000)
    flawed[[10, 12]] = flawed[[12, 10]]
    assert posted(client, shapely.Polygon(flawed)).json()["rows"][0]["covered"] == pytest.approx(
        100
    )
    spikes = circle(6000, radius=np.tile([0.04, 0.001], 3000))
    nested = [shapely.Point(10.1, 45.1).buffer(0.001 * size, quad_segs=2) for size in range(1, 99)]
    for slow in (
        shapely.Polygon(scribble(400)),
        shapely.Polygon(spikes),
        shapely.MultiPolygon(nested),
    ):
        assert "simpler outline" in posted(client, slow).json()["error"]["message"]


@pytest.mark.parametrize("text", ["10,45,10.1,45.1,10.2,45.2", "10,45,10,45,10,45", "0,0,1,1"])
def test_an_area_with_no_cells_has_no_values(atlas, client, text):
    response = client.get(f"/regions/land/statistics/panel/?area={text}")
    assert response.status_code == 200 and "nan" not in response.text


def test_a_busy_site_refuses_only_what_it_would_have_to_make(atlas, admin_client, monkeypatch):
    made = [f"{FILES}/cube.nc", "/regions/land/statistics.csv", f"{FILES}/2023-06.tif?area=outline"]
    assert {admin_client.get(path).status_code for path in made} == {200}
    monkeypatch.setattr(throttling, "turns", Turns(at_once=1, places=1, places_each=1, patience=0))
    with throttling.turns.take("someone else"):
        for path in (
            f"{FILES}/months.zip",
            "/regions/land/site/?lat=45.1&lon=10.1",
            f"{API}?variable=dni",
        ):
            response = admin_client.get(path)
            assert (response.status_code, response["Retry-After"]) == (429, "5")
            assert "The site is busy" in response.text
        for path in (*made, "/", "/healthz", f"{FILES}/2023-06/0/0/0.png"):
            assert admin_client.get(path).status_code == 200


def test_what_is_asked_for_in_parallel_is_made_once(atlas, rf):
    made, _loaded = [], atlas.region

    def make():
        while len(throttling.turns) < 6:
            time.sleep(0.001)
        made.append(1)
        return b"zip"

    def ask(number):
        request = rf.get("/", REMOTE_ADDR=f"192.0.2.{number}")
        request.user = AnonymousUser()
        return throttling.EndTurn(lambda request: made_once(request, atlas, "zip", make))(request)

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(ask, range(6))) == [b"zip"] * 6
    assert made == [1]
