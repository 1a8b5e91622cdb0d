"""The stations' pages, as a manager uses them."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from solaratlas.services import queue
from stations.models import Station, Upload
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


def test_nothing_counts_until_the_preview_is_confirmed(manager, station, work):
    preview = manager.post("/stations/tucson/upload/", {"files": uploaded_file()}).url
    assert "Reading logger.csv" in manager.get(preview).text
    work()
    assert "Automatic: UTC-7" in manager.get(preview).text
    assert measurements.load(station).empty

    assert "not a time zone" in manager.post(preview, {"tz": "noon"}).text
    manager.post(f"{preview}confirm/")
    assert_same(measurements.load(station), series())
    assert response_body(manager.get(f"{preview}original/")) == GOOD
    manager.post(f"{preview}withdraw/")
    assert measurements.load(station).empty


def test_an_open_question_cannot_be_confirmed_and_a_failure_can_be_mended(manager, work):
    few = logged(series()[9:13], -7, names="time,S1")
    preview = manager.post("/stations/tucson/upload/", {"files": uploaded_file(few)}).url
    work()
    assert "name it with “GHI column”" in manager.get(preview).text
    manager.post(preview, {"column": "S1"})
    work()
    assert 'id="confirm"' not in manager.get(preview).text
    assert manager.post(f"{preview}confirm/").status_code == 400


def test_a_cancelled_reading_does_not_wait_for_ever(manager):
    preview = manager.post("/stations/tucson/upload/", {"files": uploaded_file()}).url
    queue.cancel(Upload.objects.get().job)
    assert "stopped before its end" in manager.get(preview).text


def test_of_several_files_those_without_warnings_are_confirmed_together(manager, work):
    texts = [GOOD, logged(series(start="2021-04-01 07:00"), -7), GOOD.replace("time", "time utc")]
    manager.post("/stations/tucson/upload/", {"files": [uploaded_file(text) for text in texts]})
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


def test_downloads_of_a_simulated_station_say_so(manager, store):
    upload = store(GOOD)
    Station.objects.update(is_simulated=True)
    for path in (f"{API}download/", f"{upload.get_absolute_url()}original/"):
        assert (
            "simulated" in manager.get(path, headers={"Accept": "text/csv"})["Content-Disposition"]
        )
    assert response_body(manager.get(f"{API}download/")).splitlines()[0].endswith(",simulated")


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
            manager.post("/stations/tucson/upload/", {"files": uploaded_file(f"{GOOD}{number}")})

    add(1)
    queries()
    few = queries()
    add(5)
    assert queries() == few
