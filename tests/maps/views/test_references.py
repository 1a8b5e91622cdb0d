import io

import numpy as np
import pytest
from PIL import Image
from rasterio.io import MemoryFile

from estimation.imagery.image import Platform
from estimation.models import Region
from estimation.signals import long_term_map_read
from maps import colormaps
from maps.models import ReferenceLayer
from solaratlas.intervals import DAYS_IN_MONTH
from solaratlas.services.storage_owner import needed_keys
from tests import made_up
from tests.maps.factories import build, ingest, region_in, station_with, values

pytestmark = pytest.mark.django_db

OTHER = Platform("other", "Other Atlas", "product", "© <Others>")
LAYER = "/references/land/other/ghi/annual"
API = "/api/v1/regions/land/references/"
TILE = "/10/540/367.png"
MONTHLY = np.array(
    [50, 90, 120, 150, 180, 200, 210, 190, 150, 100, 60, 40]
)  # W/m², and 20 % more in 2022


def send(region, period="annual", **channels):
    filled = {name: np.full(region.grid.size, value, "float32") for name, value in channels.items()}
    long_term_map_read.send(None, region=region, platform=OTHER, period=period, channels=filled)


@pytest.fixture(scope="module")
def atlas(module_db, tmp_path_factory):
    folder = tmp_path_factory.mktemp("references")
    region = region_in(folder)
    edges = np.arange("2023-01", "2024-02", dtype="datetime64[M]")
    ingest(region, made_up.write_product(folder / "ghi.nc", edges[:-1], 0.5, end=edges[1:]))
    months = np.arange("2021-01", "2022-08", dtype="datetime64[M]").astype("datetime64[s]")
    table = made_up.ground(months[:-1], np.diff(months), 45.125, 10.125)
    dates = table["start"].dt
    table["ghi"] = MONTHLY[dates.month - 1] * np.where(dates.year == 2022, 1.2, 1)
    station_with(folder, "long", 45.125, 10.125, table)
    station_with(folder, "short", 45.075, 10.075, table[:2])
    built = build(region)
    built.measured = MONTHLY * np.where(np.arange(12) < 6, 1.1, 1) * 0.024
    return built


def test_a_map_is_served_with_its_credit_and_replaced_by_the_next(atlas, client):
    send(atlas.region, ghi=100, dni=np.nan, temp_air=9)
    first = ReferenceLayer.objects.get().key
    send(atlas.region, ghi=125)
    assert first not in needed_keys() and ReferenceLayer.objects.get().key in needed_keys()
    [listed] = client.get(API).json()["results"]
    with MemoryFile(client.get(listed["cog"]).content) as file, file.open() as raster:
        assert raster.read(1) == pytest.approx(3.0)
        assert raster.tags()["credit"] == OTHER.credit and raster.tags()["format_version"] == "1"
    assert client.get(listed["cog"], headers={"Range": "bytes=0-9"}).status_code == 206
    assert np.frombuffer(client.get(f"{LAYER}/values/0/0.f32").content, "<f4") == pytest.approx(3)
    assert client.get(f"{LAYER}.json").json()["attribution"] == "© &lt;Others&gt;"
    for absent in (f"{LAYER}/values/1/0.f32", f"{LAYER}/0/1/0.png", f"{LAYER}.json?version=x"):
        assert client.get(absent).status_code == 404


def test_both_sides_are_drawn_on_one_scale_that_holds_them(atlas, client):
    send(atlas.region, ghi=125)
    low, high = client.get(f"{LAYER}.json?version=1").json()["scale"]
    ours = values(atlas, "annual")
    assert low <= 3.0 < ours.min() and ours.max() <= high
    for query, expected in (("", np.float32([3])), ("&atlas=annual", ours)):
        image = Image.open(io.BytesIO(client.get(f"{LAYER}{TILE}?version=1{query}").content))
        drawn = set(np.unique(image)) - {colormaps.LEVELS}
        assert drawn and drawn <= set(colormaps.levels(expected, low, high).ravel())


def test_stations_score_it_on_the_same_calendar_months_as_the_atlas(atlas, client):
    for period, ghi in (("annual", 125), ("month-01", 60), ("month-07", 200)):
        send(atlas.region, period, ghi=ghi)
    send(atlas.region, dni=100)
    report = client.get(f"{API}scores/").json()
    dni, year, months = report["results"]
    assert dni["stations"] == [] and dni["reference"]["rmbe"] is None

    [row] = year["stations"]  # two months make no year
    measured = np.average(atlas.measured, weights=DAYS_IN_MONTH)
    ours = values(atlas, "annual").flat[atlas.region.grid.cell_at(45.125, 10.125)]
    assert (row["station"], row["years"]) == ("long", [2021, 2022])
    assert row["reference"]["mbe"] == pytest.approx(3.0 - measured, abs=1e-4)
    assert row["atlas"]["mbe"] == pytest.approx(ours - measured, abs=1e-4)

    rows = {row["station"]: row for row in months["stations"]}
    assert rows["long"]["reference"]["mean"] == pytest.approx(atlas.measured[[0, 6]].mean())
    assert rows["short"]["reference"]["rmbe"] == pytest.approx(20, abs=1e-3)
    assert months["reference"]["n"] == months["atlas"]["n"] == 3
    page = client.get("/regions/land/references/").text
    assert "+20.00" in page and "different years" in page and "different years" in report["note"]


def test_a_region_without_an_atlas_or_stations_has_the_page(atlas, client, tmp_path):
    send(region_in(tmp_path, "bare", (20, 40, 20.2, 40.2)), ghi=125)
    assert "No station that it covers" in client.get("/regions/bare/references/").text
    assert "/regions/bare/references/" in client.get("/?region=bare").text


def test_an_admin_deletes_it_on_the_page_or_through_the_api(atlas, admin_client):
    send(Region.objects.get(), ghi=125, dni=100)
    first, second = ReferenceLayer.objects.all()
    admin_client.post(f"/regions/land/references/{first.pk}/delete/")
    assert admin_client.delete(f"{API}{second.pk}/").status_code == 204
    assert not ReferenceLayer.objects.exists()
