"""The stations' pages, API and admin, as each role meets them."""

import io

import pandas as pd
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.authtoken.models import Token

from solaratlas.services import queue
from stations.models import Station, Upload
from stations.services import measurements
from tests.stations.factories import assert_same, logged, series

GOOD = logged(series(), -7)
API = "/api/v1/stations/tucson/"
JSON = {"content_type": "application/json"}
PERIOD = {"start": "2021-03-21T00:00", "end": "2021-03-22T00:00", "reason": "<b>Dust</b>"}


def file(text=GOOD, name="logger.csv"):
    return SimpleUploadedFile(name, text.encode())


def content(response):
    return b"".join(response.streaming_content).decode()


@pytest.fixture
def manager(client, people):
    client.force_login(people["manager"])
    return client


def test_nothing_counts_until_the_preview_is_confirmed(manager, station, work):
    preview = manager.post("/stations/tucson/upload/", {"files": file()}).url
    assert "Reading logger.csv" in manager.get(preview).text
    work()
    assert "Automatic: UTC-7" in manager.get(preview).text
    assert measurements.load(station).empty

    assert "not a time zone" in manager.post(preview, {"tz": "noon"}).text
    manager.post(f"{preview}confirm/")
    assert_same(measurements.load(station), series())
    assert content(manager.get(f"{preview}original/")) == GOOD
    manager.post(f"{preview}withdraw/")
    assert measurements.load(station).empty


def test_an_open_question_cannot_be_confirmed_and_a_failure_can_be_mended(manager, work):
    few = logged(series()[9:13], -7, names="time,S1")
    preview = manager.post("/stations/tucson/upload/", {"files": file(few)}).url
    work()
    assert "name it with “GHI column”" in manager.get(preview).text
    manager.post(preview, {"column": "S1"})
    work()
    assert 'id="confirm"' not in manager.get(preview).text
    assert manager.post(f"{preview}confirm/").status_code == 400


def test_a_cancelled_reading_does_not_wait_for_ever(manager):
    preview = manager.post("/stations/tucson/upload/", {"files": file()}).url
    queue.cancel(Upload.objects.get().job)
    assert "stopped before its end" in manager.get(preview).text


def test_of_several_files_those_without_warnings_are_confirmed_together(manager, work):
    texts = [GOOD, logged(series(start="2021-04-01 07:00"), -7), GOOD.replace("time", "time utc")]
    manager.post("/stations/tucson/upload/", {"files": [file(text) for text in texts]})
    work()
    manager.post("/stations/tucson/uploads/confirm/")
    states = Upload.objects.order_by("id").values_list("state", flat=True)
    assert list(states) == ["accepted", "accepted", "waiting"]


@pytest.mark.parametrize(
    "text",
    [
        "month,GHI (kWh/m2/day)\n2021-01,3.5\n",
        "date,GHI (W/m2)\n2021-01-01,150\n2021-01-02,160\n",
        "time utc,ghi\n2021-01-01 08:00:01,0\n2021-01-01 08:00:02,0\n",
        "start,end,ghi\n2021-01-01T19:00Z,2021-01-01T19:00Z,500\n2021-01-01T19:30Z,2021-01-01T19:30Z,510\n",
    ],
)
def test_pages_and_charts_cope_with_any_step(text, manager, store):
    upload = store(text)
    for path in (upload.get_absolute_url(), "/stations/tucson/data/", f"{API}completeness/"):
        assert manager.get(path).status_code == 200
    assert manager.get(f"{API}chart/").json()["ghi"][0] == pytest.approx(
        measurements.load(upload.station).ghi[0], abs=0.1
    )


def test_a_logger_posts_with_a_token(client, people, station, work):
    token = {"Authorization": f"Token {Token.objects.create(user=people['manager']).key}"}
    assert client.post(f"{API}uploads/", {"file": file()}).status_code == 401
    assert client.post(f"{API}uploads/", {"file": file(), "tz": "?"}, headers=token).json()[
        "error"
    ]["fields"].keys() == {"tz"}
    job = client.post(f"{API}uploads/", {"file": file()}, headers=token).json()
    work()
    assert_same(measurements.load(station), series())

    [upload] = client.get(f"/api/v1/uploads/?job={job['id']}", headers=token).json()["results"]
    tz = next(each for each in upload["report"]["assumptions"] if each["option"] == "tz")
    assert (upload["state"], tz["value"], tz["basis"]) == ("accepted", "UTC-7", "data")
    address = f"/api/v1/uploads/{upload['id']}/"
    client.post(f"{address}read/", {"reference": "Model", "preview": True}, headers=token, **JSON)
    work()
    assert len(client.get(f"{address}preview/", headers=token).json()["heat_map"]["ghi"]) == 4
    assert client.post(f"{address}confirm/", headers=token).json()["state"] == "accepted"
    assert client.get(f"{API}measurements/?reference=Model").json()["count"] == 96
    assert client.get(f"{API}measurements/").json()["count"] == 0


def test_measurements_completeness_and_the_cleaned_download(manager, store, station):
    table = series()
    table.loc[12, "ghi"] = 2500
    store(logged(table.drop(range(48, 60)), -7))
    manager.post(
        "/stations/tucson/exclusions/",
        PERIOD | {"start": "2021-03-23T07:00", "end": "2021-03-25T00:00"},
    )

    rows = manager.get(f"{API}measurements/?start=2021-03-20T19:00Z&end=2021-03-20T21:00Z").json()
    assert [(row["ghi"], row["flags"]) for row in rows["results"]] == [
        (2500, "impossible"),
        (table.ghi[13], ""),
    ]
    days = manager.get(f"{API}completeness/").json()
    assert days["usable"] == pytest.approx([0.87, 1, 0.57, 0], abs=0.02)
    assert days["flagged"] == pytest.approx([0.13, 0, 0, 1], abs=0.02)
    assert days["ghi"] == [None, pytest.approx(table.ghi[24:48].mean(), rel=1e-3), None, None]
    cleaned = pd.read_csv(
        io.StringIO(content(manager.get("/stations/tucson/data/measurements.csv")))
    )
    assert list(cleaned.ghi.isna()) == list(cleaned["flags"].notna())
    assert cleaned["flags"].value_counts().to_dict() == {"excluded": 24, "impossible": 1}
    assert "&lt;b&gt;Dust" in manager.get("/stations/tucson/data/").text


def test_a_long_series_is_drawn_by_days_and_in_detail_when_zoomed(client, store):
    store(logged(series(days=130), -7))
    assert client.get(f"{API}chart/").json()["step"] == 86400
    zoomed = client.get(f"{API}chart/?start=2021-04-01T00:00Z&end=2021-04-03T00:00Z").json()
    assert (zoomed["step"], len(zoomed["time"])) == (3600, 48)


def test_downloads_of_a_simulated_station_say_so(manager, store):
    upload = store(GOOD)
    Station.objects.update(is_simulated=True)
    for path in (f"{API}download/", f"{upload.get_absolute_url()}original/"):
        assert (
            "simulated" in manager.get(path, headers={"Accept": "text/csv"})["Content-Disposition"]
        )
    assert content(manager.get(f"{API}download/")).splitlines()[0].endswith(",simulated")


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
        client.post(f"{API}uploads/", {"file": file()}),
        client.patch(API, {"latitude": 0}, **JSON),
        client.delete(API),
        client.delete(f"/api/v1/exclusions/{period.pk}/"),
        client.post("/api/v1/exclusions/", PERIOD | {"station": "tucson"}, **JSON),
        client.post("/api/v1/stations/import/", {"file": file("station,lat,lon\ntucson,1,1")}),
    ]
    assert {answer.status_code for answer in answers} == {400, 403, 404}
    assert Station.objects.values().get() == before


def test_whoever_adds_a_station_manages_it(manager, people):
    manager.post("/stations/new/", {"code": "a", "latitude": 1, "longitude": 2})
    manager.post("/api/v1/stations/", {"code": "b.1", "latitude": 3, "longitude": 4}, **JSON)
    manager.post("/stations/import/", {"file": file("station,lat,lon\nc,5,6")})
    assert [each.code for each in people["manager"].stations.all()] == ["a", "b.1", "c", "tucson"]

    features = manager.get("/api/v1/stations/geojson/?latitude__lte=4").json()["features"]
    assert {each["id"]: each["geometry"]["coordinates"] for each in features} == {
        "a": [2, 1],
        "b.1": [4, 3],
    }
    manager.post("/stations/a/edit/", {"latitude": 1, "longitude": 2, "manager_names": "stranger"})
    assert manager.delete("/api/v1/stations/a/").status_code == 403
    assert manager.delete("/api/v1/stations/b.1/").status_code == 204


@pytest.mark.parametrize(
    "wrong",
    [
        {"code": "new"},
        {"code": "a b"},
        {"code": "tucson"},
        {"latitude": "nan"},
        {"longitude": 181},
        {"managers": ["nobody"]},
    ],
)
def test_the_api_refuses_a_bad_station(manager, wrong):
    answer = manager.post(
        "/api/v1/stations/", {"code": "a", "latitude": 1, "longitude": 2} | wrong, **JSON
    )
    assert (answer.status_code, answer.json()["error"]["fields"].keys()) == (400, wrong.keys())


def test_only_an_admin_deletes_a_station_that_has_files(manager, people, store):
    store(GOOD)
    assert manager.post("/stations/tucson/delete/").status_code == 403
    manager.force_login(people["admin"])
    manager.post("/stations/tucson/delete/")
    assert not Station.objects.exists()


def test_visitors_are_limited_in_costly_requests(client, store, settings):
    store(GOOD)
    settings.COSTLY_REQUESTS_A_MINUTE = 2
    assert [client.get(f"{API}download/").status_code for _ in range(3)] == [200, 200, 429]


@pytest.mark.parametrize(
    "path", ["/stations/", "/stations/tucson/upload/", "/api/v1/stations/", "/api/v1/uploads/"]
)
def test_lists_make_a_fixed_number_of_queries(path, manager, people, station):
    def queries():
        with CaptureQueriesContext(connection) as made:
            assert manager.get(path).status_code == 200
        return len(made)

    def add(count):
        for _ in range(count):
            number = Station.objects.count()
            Station.objects.create(code=f"s{number}", latitude=0, longitude=0).managers.add(
                people["manager"]
            )
            manager.post("/stations/tucson/upload/", {"files": file(f"{GOOD}{number}")})

    add(1)
    queries()
    few = queries()
    add(5)
    assert queries() == few


def test_the_admin_has_the_same_actions(client, people, store, station, work):
    upload = store(GOOD)
    client.force_login(people["admin"])
    counts = []
    for action in ("withdraw", "read_again", "confirm"):
        client.post("/admin/stations/upload/", {"action": action, "_selected_action": upload.pk})
        work()
        counts.append(len(measurements.load(station)))
    assert counts == [0, 0, 96]
    for path in (f"upload/{upload.pk}/change/", f"station/{station.pk}/change/", "exclusion/add/"):
        assert client.get(f"/admin/stations/{path}").status_code == 200
