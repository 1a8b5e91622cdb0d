"""A contributor's station counts for a region only once an admin has accepted it."""

import pytest
from django.contrib.auth.models import User

from stations.models import Station
from stations.services.uploads import store_file
from tests import made_up
from tests.made_up import HOUR
from tests.maps.factories import build, ingest, region_in, station_with
from tests.stations.factories import uploaded_file

pytestmark = pytest.mark.django_db
JSON = {"content_type": "application/json"}
HERE = {"latitude": 45.125, "longitude": 10.125}
API = "/api/v1/stations/"


@pytest.fixture
def contributor(client):
    client.force_login(User.objects.create(username="tess"))
    return client


def codes(region):
    return [station.code for station in region.stations()]


def test_every_way_of_adding_waits_unless_an_admin_takes_it(contributor, admin_client, tmp_path):
    region = region_in(tmp_path)
    for who, client in (("c", contributor), ("a", admin_client)):
        client.post("/stations/new/", {"code": f"{who}1"} | HERE)
        client.post(API, {"code": f"{who}2", "needs_acceptance": False} | HERE, **JSON)
        for number, path in ((3, "/stations/import/"), (4, f"{API}import/")):
            table = uploaded_file(f"station,lat,lon\n{who}{number},45.1,10.1")
            client.post(path, {"file": table})
    assert Station.objects.count() == 8 and codes(region) == ["a1", "a2", "a3", "a4"]
    assert "waits for an admin" in contributor.get("/stations/c1/upload/").text
    for path in ("/stations/", "/regions/land/settings/", "/account/"):
        assert "/stations/c4/acceptance/" in admin_client.get(path).text
    assert "/acceptance/" not in contributor.get("/stations/").text
    assert admin_client.get(f"{API}c1/acceptance/").json()["regions"][0]["version"] is None


@pytest.mark.parametrize("way", ["page", "api", "table"])
def test_a_moved_station_waits_only_in_another_region(contributor, admin_client, tmp_path, way):
    def move(latitude, longitude):
        place = {"latitude": latitude, "longitude": longitude}
        if way == "page":
            contributor.post("/stations/s/edit/", place | {"manager_names": "tess"})
        elif way == "api":
            contributor.patch(f"{API}s/", place, **JSON)
        else:
            table = uploaded_file(f"station,lat,lon\ns,{latitude},{longitude}")
            contributor.post("/stations/import/", {"file": table})
        assert Station.objects.get().latitude == latitude

    home, other = region_in(tmp_path), region_in(tmp_path, "other", (20, 30, 20.5, 30.5))
    Station.objects.create(code="s", **HERE).managers.add(User.objects.get(username="tess"))
    move(45.13, 10.13)
    assert codes(home) == ["s"] and "waits for" not in contributor.get("/stations/s/data/").text
    for latitude in (30.2, 30.3):
        move(latitude, 20.2)
        assert codes(home) == codes(other) == []
    admin_client.post(f"{API}s/accept/")
    assert codes(other) == ["s"]


def test_a_low_station_is_shown_beside_the_atlas_and_moves_nothing_until_accepted(
    contributor, admin_client, tmp_path, work
):
    region, times = region_in(tmp_path), made_up.hours("2024-03-01", "2024-04-02")
    ingest(region, made_up.write_product(tmp_path / "ghi.nc", times + HOUR // 2))
    true = made_up.ground(times, HOUR, *HERE.values())
    station_with(tmp_path, "good", *HERE.values(), true)
    atlas = build(region)
    headline = atlas.accuracy

    def upload(table):
        path = made_up.write_ground(tmp_path / "low.csv", table.assign(ghi=table["ghi"] * 0.7))
        store_file(Station.objects.get(code="low"), path)
        work()
        return admin_client.get(f"{API}low/acceptance/").json()

    contributor.post(API, {"code": "low"} | HERE, **JSON)
    earlier = upload(
        made_up.ground(made_up.hours("2021-03-01", "2021-03-21"), HOUR, *HERE.values())
    )
    assert earlier["regions"][0]["is_long_term"] and earlier["regions"][0]["difference"] < -15
    seen = upload(true)
    assert not seen["regions"][0]["is_long_term"]
    assert seen["regions"][0]["difference"] == pytest.approx(-30, abs=1)
    assert "atlas by −" in admin_client.get("/stations/low/acceptance/").text

    admin_client.post("/stations/low/acceptance/", {"data_version": earlier["data_version"]})
    work()
    atlas.refresh_from_db()
    assert atlas.accuracy == headline
    admin_client.post("/stations/low/acceptance/", {"data_version": seen["data_version"]})
    work()
    atlas.refresh_from_db()
    assert atlas.accuracy["day"]["stations"] == 2
