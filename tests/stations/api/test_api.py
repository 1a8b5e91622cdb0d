import io

import pandas as pd
import pytest
from rest_framework.authtoken.models import Token

from stations.services import measurements
from tests.stations.factories import (
    GOOD,
    assert_same,
    logged,
    response_body,
    series,
    uploaded_file,
)

API = "/api/v1/stations/tucson/"

JSON = {"content_type": "application/json"}

PERIOD = {"start": "2021-03-21T00:00", "end": "2021-03-22T00:00", "reason": "<b>Dust</b>"}


def test_a_logger_posts_with_a_token(client, people, station, work):
    token = {"Authorization": f"Token {Token.objects.create(user=people['manager']).key}"}
    assert client.post(f"{API}uploads/", {"file": uploaded_file()}).status_code == 401
    assert client.post(
        f"{API}uploads/", {"file": uploaded_file(), "tz": "?"}, headers=token
    ).json()["error"]["fields"].keys() == {"tz"}
    job = client.post(f"{API}uploads/", {"file": uploaded_file()}, headers=token).json()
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
        io.StringIO(response_body(manager.get("/stations/tucson/data/measurements.csv")))
    )
    assert list(cleaned.ghi.isna()) == list(cleaned["flags"].notna())
    assert cleaned["flags"].value_counts().to_dict() == {"excluded": 24, "impossible": 1}
    assert "&lt;b&gt;Dust" in manager.get("/stations/tucson/data/").text


def test_a_long_series_is_drawn_by_days_and_in_detail_when_zoomed(client, store):
    store(logged(series(days=130), -7))
    assert client.get(f"{API}chart/").json()["step"] == 86400
    zoomed = client.get(f"{API}chart/?start=2021-04-01T00:00Z&end=2021-04-03T00:00Z").json()
    assert (zoomed["step"], len(zoomed["time"])) == (3600, 48)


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


def test_visitors_are_limited_in_costly_requests(client, store, settings):
    store(GOOD)
    settings.COSTLY_REQUESTS_A_MINUTE = 2
    assert [client.get(f"{API}download/").status_code for _ in range(3)] == [200, 200, 429]
