"""Correcting what was uploaded: its settings, the station's place, periods, and lost files."""

import pandas as pd
import pytest

from solaratlas.errors import InputError
from solaratlas.services import queue
from solaratlas.store import storage
from stations.models import Station, Upload
from stations.options import Options
from stations.services import measurements, uploads
from tests.solaratlas.pages import inputs
from tests.stations.factories import GOOD, assert_same, logged, series, uploaded_file

WRONG_HEADER = logged(series(), -7, names="Time (UTC),GHI (W/m2)")
TWO_COLUMNS = series().assign(other=lambda table: table.ghi * 0.9).round({"other": 1})


@pytest.fixture
def send(manager, work):
    def send(*texts):
        manager.post("/stations/tucson/upload/", {"files": [uploaded_file(text) for text in texts]})
        work()
        return Upload.objects.first()

    return send


@pytest.fixture
def confirm(manager, work):
    def confirm(upload, **typed):
        page = upload.get_absolute_url()
        answer = manager.post(f"{page}confirm/", inputs(manager.get(page)) | typed)
        work()
        upload.refresh_from_db()
        return answer

    return confirm


def test_confirm_uses_a_corrected_zone(send, confirm, station):
    upload = send(WRONG_HEADER)
    assert 'value="noon"' in confirm(upload, tz="noon").text and upload.state == "waiting"
    confirm(upload, tz="UTC+3")  # the sun disputes it, which a person must see first
    assert (upload.state, upload.options) == ("waiting", {"tz": "UTC+3"})
    confirm(upload, tz="UTC-7")
    assert_same(measurements.load(station), series())


def test_confirm_uses_a_corrected_column_and_reference(send, confirm, station):
    upload = send(TWO_COLUMNS[["start", "end", "ghi", "other"]].to_csv(index=False))
    confirm(upload, column="other", reference="Model", tz="UTC", unit="W/m2")
    assert measurements.load(station).empty
    assert_same(measurements.references(station)["Model"], series().assign(ghi=TWO_COLUMNS.other))


def test_confirm_does_not_accept_a_reading_that_it_has_not_shown(send, manager, work):
    upload = send(GOOD)
    opened = inputs(manager.get(upload.get_absolute_url()))
    uploads.submit([upload], Options(unit="kJ/m2"), afresh=True)
    work()
    assert "Look again" in manager.post(f"{upload.get_absolute_url()}confirm/", opened).text
    assert not Upload.objects.counted()


def test_a_withdrawn_files_zone_is_forgotten(store, station):
    def night(month, **options):  # too little for the sun to tell anything
        return store(logged(series(start=f"2021-{month}-01 07:00")[:3], -7), **options)

    def zone():
        return Station.objects.get().remembered.get("Table", {}).get("tz")

    right, wrong = store(GOOD, tz="UTC-7"), night("04", tz="UTC-6")
    heir = night("05")
    assert zone() == "UTC-6"
    uploads.withdraw(wrong)
    assert zone() is None
    uploads.withdraw(heir)
    assert zone() == "UTC-7"
    uploads.withdraw(right)
    assert Station.objects.get().remembered == {}


def test_files_dropped_together_get_the_overlap_warning(send, manager):
    later = send(GOOD, logged(series()[48:], -7))
    assert "48 values overlap logger.csv" in manager.get(later.get_absolute_url()).text


def test_a_files_counts_follow_the_stations_place(store, station, manager):
    def usable():
        on_page = manager.get(upload.get_absolute_url()).context["report"].usable
        assert manager.get(f"/api/v1/uploads/{upload.pk}/").json()["report"]["usable"] == on_page
        return on_page

    station.longitude *= -1
    station.save()
    upload = store(GOOD, tz="UTC-7", label="end", unit="W/m2")
    assert usable() < 70
    station.longitude *= -1
    station.save()
    assert usable() == 96
    assert "The station has moved" in manager.get(upload.get_absolute_url()).text


@pytest.mark.parametrize(("zone", "longitude"), [("UTC+2", 30), ("UTC", 30), ("UTC-7", -111)])
def test_excluding_a_day_of_a_daily_file_excludes_one_once(manager, store, zone, longitude):
    Station.objects.update(longitude=longitude)
    days = "".join(f"2021-05-0{day},30{day}\n" for day in range(1, 6))
    station = store(f"date,GHI (W/m2)\n{days}", tz=zone).station
    station.refresh_from_db()
    period = {"start": "2021-05-03T00:00", "end": "2021-05-04T00:00"}
    assert manager.get("/api/v1/stations/tucson/chart/", period).json()["ghi"] == [303]
    for _click in range(2):
        manager.post("/stations/tucson/exclusions/", period | {"reason": "Dust"})
    manager.post("/api/v1/exclusions/", period | {"reason": "Dust", "station": "tucson"})
    assert station.exclusions.count() == 1
    assert list(measurements.load(station).ghi.dropna()) == [301, 302, 304, 305]


def test_a_few_hours_still_exclude_their_day_and_hours_keep_utc(store, station):
    store("date,GHI (W/m2)\n2021-05-01,301\n2021-05-02,302\n", tz="UTC-7")
    store(GOOD)
    for edges in (("2021-05-01 15:00", "2021-05-01 18:00"), ("2021-03-21", "2021-03-22")):
        period = tuple(pd.Timestamp(edge, tz="UTC") for edge in edges)
        assert measurements.on_own_days(measurements.load(station), -7, *period) == period


def test_retry_reads_a_file_whose_job_crashed(manager, monkeypatch, work):
    manager.post("/stations/tucson/upload/", {"files": uploaded_file()})
    with monkeypatch.context() as broken:
        broken.setattr("stations.store.series_file.write", None)
        (failed,) = work()
    assert failed.state == "failed"
    again = queue.retry(failed)
    work()
    assert (Upload.objects.get().state, Upload.objects.get().job) == ("waiting", again)


@pytest.mark.parametrize("harm", ["lost", "cut", "changed"])
def test_uploading_again_restores_a_series_as_it_was_read(store, send, station, manager, harm):
    store(logged(series(start="2021-02-01 07:00"), -7, names="Time (UTC),GHI (W/m2)"), tz="UTC-7")
    upload = store(WRONG_HEADER)  # by the remembered zone
    Station.objects.update(remembered={})
    before, path = measurements.load(station), storage.path(upload.counted_key)
    content = path.read_bytes()
    path.write_bytes(content[:100] + b"xxxx" + content[104:] if harm == "changed" else content[:99])
    if harm == "lost":
        path.unlink()
    with pytest.raises(InputError, match=r"logger\.csv is lost or damaged"):
        measurements.load(station)
    assert "Upload the same file again" in manager.get(upload.get_absolute_url()).text
    restored = send(WRONG_HEADER)
    pd.testing.assert_frame_equal(measurements.load(station), before)
    assert (restored.state, restored.counted_since) == ("accepted", upload.counted_since)
