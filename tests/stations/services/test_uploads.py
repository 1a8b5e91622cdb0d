"""From a file to the station's series, and back out of it."""

import pytest

from solaratlas.errors import InputError
from solaratlas.store import storage
from stations import limits
from stations.models import Upload
from stations.options import Options
from stations.services import measurements, uploads
from tests.stations.factories import (
    GOOD,
    assert_same,
    logged,
    series,
)

WRONG_HEADER = logged(series(), -7, names="Time (UTC),GHI (W/m2)")


def test_a_clear_file_counts_at_once_and_a_second_time_changes_nothing(
    station, saved, command, changes
):
    for name in ("first.csv", "copy.csv"):
        command("upload", "tucson", saved(GOOD, name))
    assert_same(measurements.load(station), series())
    assert changes == [1]
    assert storage.read_bytes(Upload.objects.get().original_key) == GOOD.encode()
    assert {file.key for file in storage.listing("uploads")} == set(Upload.stored_keys())


def test_a_disputed_file_waits_and_the_message_names_the_option(station, saved, command):
    with pytest.raises(InputError, match="give --tz UTC-7"):
        command("upload", "tucson", saved(WRONG_HEADER))
    assert measurements.load(station).empty
    command("upload", "tucson", saved(WRONG_HEADER), "--tz", "UTC-7")
    assert_same(measurements.load(station), series())


def test_doubts_can_be_overruled_but_an_open_question_cannot(station, saved, command):
    command(
        "upload",
        "tucson",
        saved("Latitude: 10\nLongitude: 10\n" + GOOD),
        "--confirm",
        "--reference",
        "Far",
    )
    assert list(measurements.references(station)) == ["Far"]
    with pytest.raises(InputError, match="Give --tz"):
        command("upload", "tucson", saved(logged(series()[9:13])), "--confirm")


def test_one_bad_file_does_not_stop_the_others(station, saved, command):
    with pytest.raises(InputError, match=r"bad\.csv: The file is empty"):
        command("upload", "tucson", saved("", "bad.csv"), saved(GOOD))
    assert len(measurements.load(station)) == 96


def test_settings_are_remembered_for_the_next_file_of_the_same_logger(station, store):
    store(WRONG_HEADER, tz="UTC-7", label="end")
    later = series(start="2021-04-01 07:00")[10:13]  # too little for the sun to tell anything
    report = store(logged(later, -7, names="Time (UTC),GHI (W/m2)")).report
    assert {report.assumption(name).basis for name in ("tz", "label")} == {"remembered"}
    assert_same(measurements.load(station)[96:], later)

    days = store("date,GHI (W/m2)\n2021-05-01,330\n2021-05-02,320\n").report
    assert days.start == "2021-05-01T07:00:00Z"  # the label of hours is not that of days


def test_withdrawing_and_reading_again(station, store, work, changes):
    upload = store(GOOD)
    uploads.submit([upload], Options(unit="kJ/m2"), afresh=True)
    work()
    assert_same(measurements.load(station), series())  # the new reading is not confirmed yet
    uploads.accept(upload)
    assert_same(
        measurements.load(station).dropna(subset="ghi")[:24],
        series().assign(ghi=series().ghi / 3.6)[:24],
    )

    uploads.withdraw(upload)
    with pytest.raises(InputError, match="withdrawn"):
        store(GOOD)
    assert measurements.load(station).empty
    uploads.accept(upload)
    assert len(measurements.load(station)) == 96
    assert changes == [1, 2, 3, 4]


def test_a_file_over_the_limit_is_not_stored(store, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        store(GOOD)
    assert not list(storage.listing("uploads"))
