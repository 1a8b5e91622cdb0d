import pandas as pd
import pytest

from stations.models import Station
from tests.stations.factories import (
    GOOD,
    uploaded_file,
)

API = "/api/v1/stations/tucson/"

JSON = {"content_type": "application/json"}

PERIOD = {"start": "2021-03-21T00:00", "end": "2021-03-22T00:00", "reason": "<b>Dust</b>"}


@pytest.mark.parametrize("role", ["visitor", "stranger", "manager", "admin"])
def test_private_measurements_are_for_managers_alone(role, client, people, store, station):
    upload = store(GOOD)
    station.exclusions.create(
        start=upload.start, end=upload.start + pd.Timedelta("1h"), reason="Dust"
    )
    Station.objects.update(measurements_public=False)
    if role in people:
        client.force_login(people[role])
    may = role in ("manager", "admin")
    for path in (
        *(f"{API}{name}/" for name in ("measurements", "download", "chart", "completeness")),
        *(f"/api/v1/uploads/{upload.pk}/{name}" for name in ("", "original/", "preview/")),
        *(f"/stations/tucson/{name}" for name in ("data/measurements.csv", "upload/", "edit/")),
        *(upload.get_absolute_url() + name for name in ("", "original/")),
    ):
        assert (client.get(path).status_code == 200) == may, path
    assert ("Dust" in client.get("/stations/tucson/data/").text) == may
    assert ("Mar 2021" in client.get("/stations/").text) == may
    assert client.get("/api/v1/exclusions/").json()["count"] == may


def test_a_stranger_changes_nothing(client, people, store, station):
    upload = store(GOOD)
    period = station.exclusions.create(start=upload.start, end=upload.end, reason="Dust")
    before = Station.objects.values().get()
    client.force_login(people["stranger"])
    answers = [
        *(
            client.post(f"/stations/tucson/{name}/", PERIOD)
            for name in (
                "edit",
                "delete",
                "upload",
                "exclusions",
                f"exclusions/{period.pk}/delete",
                "uploads/confirm",
            )
        ),
        *(client.post(upload.get_absolute_url() + name) for name in ("", "confirm/", "withdraw/")),
        *(
            client.post(f"/api/v1/uploads/{upload.pk}/{name}/")
            for name in ("confirm", "withdraw", "read")
        ),
        client.post(f"{API}uploads/", {"file": uploaded_file()}),
        client.patch(API, {"latitude": 0}, **JSON),
        client.delete(API),
        client.delete(f"/api/v1/exclusions/{period.pk}/"),
        client.post("/api/v1/exclusions/", PERIOD | {"station": "tucson"}, **JSON),
        client.post(
            "/api/v1/stations/import/", {"file": uploaded_file("station,lat,lon\ntucson,1,1")}
        ),
    ]
    assert {answer.status_code for answer in answers} == {400, 403, 404}
    assert Station.objects.values().get() == before


def test_whoever_adds_a_station_manages_it(manager, people):
    manager.post("/stations/new/", {"code": "a", "latitude": 1, "longitude": 2})
    manager.post("/api/v1/stations/", {"code": "b.1", "latitude": 3, "longitude": 4}, **JSON)
    manager.post("/stations/import/", {"file": uploaded_file("station,lat,lon\nc,5,6")})
    assert [each.code for each in people["manager"].stations.all()] == ["a", "b.1", "c", "tucson"]

    features = manager.get("/api/v1/stations/geojson/?latitude__lte=4").json()["features"]
    assert {each["id"]: each["geometry"]["coordinates"] for each in features} == {
        "a": [2, 1],
        "b.1": [4, 3],
    }
    handed_over = {"latitude": 1, "longitude": 2, "manager_names": "stranger"}
    warned = manager.post("/stations/a/edit/", handed_over)
    assert "You are not among these managers" in warned.text and 'name="leaves"' in warned.text
    assert people["manager"].stations.filter(code="a").exists()
    manager.post("/stations/a/edit/", handed_over | {"leaves": "on"})
    assert manager.delete("/api/v1/stations/a/").status_code == 403
    assert manager.delete("/api/v1/stations/b.1/").status_code == 204


def test_only_an_admin_deletes_a_station_that_has_files(manager, people, store):
    store(GOOD)
    assert manager.post("/stations/tucson/delete/").status_code == 403
    manager.force_login(people["admin"])
    manager.post("/stations/tucson/delete/")
    assert not Station.objects.exists()
