"""From a file to the station's series, and back out of it."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from solaratlas.errors import InputError, NewerFormatError
from solaratlas.store import storage
from stations import limits
from stations.models import Station, Upload
from stations.options import Options
from stations.services import measurements, uploads
from stations.signals import data_changed
from stations.store import series_file
from tests.stations.factories import assert_same, logged, said, series

GOOD = logged(series(), -7)
WRONG_HEADER = logged(series(), -7, names="Time (UTC),GHI (W/m2)")


@pytest.fixture
def changes():
    heard = []

    def hear(station, **_):
        heard.append(station.data_version)

    data_changed.connect(hear)
    yield heard
    data_changed.disconnect(hear)


def test_a_station_without_data_gives_an_empty_table(station):
    table = measurements.load(station)
    assert table.empty
    assert " ".join(table) == "start end ghi dni dhi temp_air relative_humidity wind_speed"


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


def test_the_later_file_wins_an_overlap_but_not_with_a_bad_value(station, store):
    first = series()
    second = first[48:].assign(ghi=first.ghi[48:] * 0.98)
    second.loc[[60, 61], "ghi"] = [np.nan, 2500]
    store(logged(first, -7))
    assert "46 values overlap logger.csv" in said(store(logged(second, -7)).report)
    expected = first.assign(ghi=first.ghi.where(first.index.isin([*range(48), 60, 61]), second.ghi))
    assert_same(measurements.load(station), expected)


def test_the_finer_step_wins_where_it_covers_most_of_the_sunlight(station, store):
    hours = series()
    store(
        logged(hours[24:58], -7), tz="UTC-7", label="end"
    )  # a whole day, and the next until 10:00
    store("date,GHI (W/m2)\n" + "".join(f"2021-03-{day},{200 + day}\n" for day in range(20, 24)))
    table = measurements.load(station)
    assert list((table.end - table.start) / pd.Timedelta("1h")) == [24, *[1] * 24, 24, 24]
    assert (table.start.to_numpy()[1:] == table.end.to_numpy()[:-1]).all()


def test_hours_that_are_half_an_hour_apart_are_not_counted_twice(station, store):
    store(GOOD)
    store(logged(series(start="2021-03-22 07:30"), -7), tz="UTC-7", label="end")
    table = measurements.load(station)
    assert (table.start.to_numpy()[1:] >= table.end.to_numpy()[:-1]).all()
    assert (table.start.dt.minute == 30).sum() == 96
    assert len(table) == 96 + 48


def test_flagged_and_excluded_values_are_kept_but_not_used(station, store, changes):
    table = series()
    table.loc[12, "ghi"] = 2500
    store(logged(table, -7))
    period = station.exclusions.create(
        start=datetime(2021, 3, 21, 17, 30, tzinfo=UTC),
        end=datetime(2021, 3, 21, 20, tzinfo=UTC),
        reason="Dust",
    )
    assert list(np.flatnonzero(measurements.load(station).ghi.isna())) == [12, 34, 35, 36]
    assert_same(measurements.with_flags(station), table)
    period.delete()
    assert measurements.load(station).ghi.isna().sum() == 1
    assert changes == [1, 2, 3]


def test_a_reference_is_kept_apart_from_the_measurements(station, store):
    store(GOOD, reference="NSRDB")
    assert measurements.load(station).empty
    assert_same(measurements.references(station)["NSRDB"], series())
    assert Station.objects.get().remembered == {}


def test_moving_a_station_checks_its_data_again(station, store, changes):
    store(GOOD)
    station.name = "Renamed"
    station.save()
    assert changes == [1]
    station.longitude = 110.95
    station.save()
    assert changes == [1, 2]
    assert not (measurements.load(station).ghi > 0).any()


def test_a_series_from_a_later_release_is_refused(station, store, monkeypatch):
    store(GOOD)
    monkeypatch.setattr(series_file, "SERIES_FORMAT", 0)
    with pytest.raises(NewerFormatError):
        measurements.load(station)


def test_a_file_over_the_limit_is_not_stored(store, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        store(GOOD)
    assert not list(storage.listing("uploads"))


def test_read_ground_prints_flags_and_warns_of_the_sun(saved, command, capsys):
    table = series()
    table.loc[[11, 12], "ghi"] = [np.nan, 2500]
    site = ["--lat", "32.23", "--lon", "-110.95"]
    lines = command("read_ground", saved(logged(table, -7)), *site).splitlines()
    assert lines[0] == "start,end,ghi,flags"
    assert lines[12:14] == [
        "2021-03-20T18:00:00Z,2021-03-20T19:00:00Z,,",
        "2021-03-20T19:00:00Z,2021-03-20T20:00:00Z,2500,impossible",
    ]
    assert "Warning" not in capsys.readouterr().err
    command("read_ground", saved(GOOD), *site, "--tz", "UTC")
    assert "The sun disagrees with UTC" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "Give --tz"),
        (["--lat", "10"], "both --lat and --lon"),
        (["--lat", "nan", "--lon", "0"], "within ±90"),
        (["--tz", "Mars/Olympus"], "not a time zone"),
        (["--unit", "lux"], "not a known unit"),
        (["--label", "soon"], "start, middle, end, instant"),
        (["--column", "7"], "no column “7”"),
        (["--step", "1y"], "not a step"),
        (["--encoding", "rot13"], "not an encoding"),
    ],
)
def test_read_ground_refuses_what_it_cannot_use(saved, command, options, cause):
    with pytest.raises(InputError, match=cause):
        command("read_ground", saved(GOOD), *options)
