"""The mistakes that ruin ground data without anyone noticing."""

import numpy as np
import pandas as pd
import pytest

from stations import aggregation
from stations.options import Site
from stations.quality.flags import Flag
from stations.report import Basis
from tests.stations.factories import (
    JAIPUR,
    TUCSON,
    UTRECHT,
    assert_same,
    logged,
    read,
    said,
    series,
)


@pytest.mark.parametrize("names", ["Time (UTC),GHI", "Time (PST),GHI"])
def test_a_zone_that_the_file_states_is_checked_against_the_sun(names):
    report = read(logged(series(step="10min"), -7, names=names), label="end").report
    tz = report.assumption("tz")
    assert (tz.basis, tz.is_disputed, tz.proposal) == (Basis.FILE, True, "UTC-7")
    assert report.needs_person


def test_a_known_format_is_checked_too():
    local = series(UTRECHT, "2021-06-01", days=10)
    rows = [
        f"260,{at:%Y%m%d},{at.hour + 1},{ghi * 0.36:.0f}"
        for at, ghi in zip(local.start + pd.Timedelta("2h"), local.ghi, strict=True)
    ]
    tz = read("\n".join(["# STN,YYYYMMDD,HH,Q", *rows]), UTRECHT).report.assumption("tz")
    assert (tz.value, tz.basis, tz.proposal) == ("UTC", Basis.FORMAT, "UTC+2")


def test_a_zone_that_the_user_gives_is_used_with_a_warning_and_flags():
    truth = series(step="10min")
    table, report = read(logged(truth, -7), tz="UTC-5", label="end")
    assert table.start[0] == truth.start[0] - pd.Timedelta("2h")
    assert report.assumption("tz").proposal == "UTC-7"
    assert not report.needs_person
    assert (table.ghi_flags[table.ghi > 50] & Flag.CLOCK.value).all()


@pytest.mark.parametrize(
    ("site", "hours", "step"),
    [
        (TUCSON, -7, "1h"),
        (TUCSON, 0, "1min"),
        (JAIPUR, 5.5, "1h"),
        (TUCSON, -6.5, "10min"),
        (Site(-13.8, -171.8), 13, "10min"),
    ],
)
def test_an_unknown_zone_is_found(site, hours, step):
    truth = series(site, step=step)
    table, report = read(logged(truth, hours), site, label="end")
    assert_same(table, truth)
    assert report.assumption("tz").basis == Basis.DATA


@pytest.mark.parametrize(("rows", "site"), [(slice(9, 13), TUCSON), (slice(None), None)])
def test_a_zone_that_the_sun_cannot_settle_is_asked(rows, site):
    report = read(logged(series()[rows], -7), site).report
    assert [each.option for each in report.questions] == ["tz"]


def on_the_wall_clock(truth, zone):
    return logged(
        truth.assign(end=truth.end.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None))
    )


@pytest.mark.parametrize("start", ["2021-03-15", "2021-10-18"])
def test_summer_time_is_seen_in_the_data_and_not_assumed_from_the_country(start):
    truth = series(UTRECHT, start, days=28, step="30min")
    shifting, steady = on_the_wall_clock(truth, "Europe/Amsterdam"), logged(truth, 1)

    for text, zone in ((shifting, "Europe/Amsterdam"), (steady, "UTC+1")):
        table, report = read(text, UTRECHT, label="end")
        assert report.assumption("tz").value == zone
        assert_same(table, truth)
        assert not report.flagged
    assert (
        read(shifting, UTRECHT, tz="UTC+1").report.assumption("tz").proposal == "Europe/Amsterdam"
    )
    assert (
        read(steady, UTRECHT, tz="Europe/Paris", label="end").report.assumption("tz").proposal
        == "UTC+1"
    )


def test_repeated_and_backward_stamps_are_reported_and_counted_once():
    truth = series()
    other = truth[12:13].assign(ghi=5.0)
    table, report = read(logged(pd.concat([truth[48:], truth[:48], truth[30:36], other]), -7))
    assert_same(table, truth)
    assert "repeat a stamp: 7" in said(report)
    assert "run backwards: 3" in said(report)
    assert report.flagged == {"conflict": 1}


@pytest.mark.parametrize("label", ["start", "end"])
def test_a_step_that_changes_is_kept_and_a_gap_is_no_step(label):
    hours, tens = series(days=2), series(start="2021-03-22 07:00", days=2, step="10min")
    truth = pd.concat([hours.drop([10, 11]), tens.drop(range(70, 90))], ignore_index=True)
    sums = truth.assign(ghi=truth.ghi * (truth.end - truth.start).dt.seconds / 1000)
    assert_same(
        read(logged(sums, -7, label, "time,GHI kJ/m2"), tz="UTC-7", label=label).table, truth
    )


@pytest.mark.parametrize("spelling", ["{}", "{}00", "{:02}:00"])
def test_hour_24_ends_its_own_day(spelling):
    truth = series()
    local = truth.start - pd.Timedelta("7h")
    rows = [
        f"{at:%Y-%m-%d},{spelling.format(at.hour + 1)},{ghi}"
        for at, ghi in zip(local, truth.ghi, strict=True)
    ]
    table, report = read("\n".join(["date,hour,ghi", *rows]), None, tz="UTC-7")
    assert_same(table, truth)
    assert report.assumption("label").basis == Basis.DATA


@pytest.mark.parametrize("label", ["start", "end"])
def test_the_label_is_found_and_a_wrong_one_disputed(label):
    text = logged(series(), -7, label)
    table, report = read(text, tz="UTC-7")
    assert_same(table, series())
    assert (report.assumption("label").value, report.needs_person) == (label, False)
    wrong = {"start": "end", "end": "start"}[label]
    assert read(text, tz="UTC-7", label=wrong).report.assumption("label").proposal == label


def test_hourly_means_at_dawn_and_dusk_are_judged_by_their_whole_hour():
    assert read(logged(series(UTRECHT, days=60, cloud=0), 1), UTRECHT).report.flagged == {}


@pytest.mark.parametrize("mark", [-99999, -99.9, 9999, -7999, 6999, -555])
def test_undocumented_marks_for_missing_are_counted_and_not_read_as_light(mark):
    truth = series()
    marked = truth.assign(ghi=truth.ghi.mask(truth.index.isin([3, 12, 40]), mark))
    table, report = read(logged(marked, -7))
    assert_same(table, truth.assign(ghi=truth.ghi.mask(marked.ghi == mark)))
    assert any(note.values.get("count") == 3 for note in report.notes)


def test_999_watts_among_its_like_is_a_value():
    truth = series(start="2021-06-20 07:00", step="1min", days=1, cloud=0)
    truth.loc[650, "ghi"] = 999.9
    assert read(logged(truth, -7)).table.ghi.notna().all()


def test_of_several_ghi_columns_the_choice_is_shown_and_can_be_changed():
    truth = series()
    columns = {
        "time": truth.end,
        "Clearsky GHI": 1,
        "GHI max": 2,
        "GHI_1": truth.ghi,
        "GHI_2": truth.ghi * 0.99,
    }
    text = pd.DataFrame(columns).to_csv(index=False)
    choice = read(text).report.assumption("column")
    assert (choice.value, str(choice.evidence)) == ("GHI_1", "It could also be: GHI_2.")
    for column in ("ghi 2", "5"):
        assert_same(read(text, column=column).table, truth.assign(ghi=truth.ghi * 0.99))


@pytest.mark.parametrize(("unit", "factor"), [("kJ/m2", 3.6), ("J/cm2", 0.36), ("MJ/m2", 0.0036)])
def test_energy_taken_for_watts_is_questioned_and_an_unstated_unit_found(unit, factor):
    truth = series(days=30)
    sums = truth.assign(ghi=truth.ghi * factor)
    report = read(logged(sums, -7)).report
    assert (report.assumption("unit").proposal, report.needs_person) == (unit, True)
    table, report = read(logged(sums, -7, names="time,ghi"))
    assert_same(table, truth)
    assert not report.needs_person


def test_a_few_days_that_may_be_dull_or_in_another_unit_are_put_to_the_user():
    dull = series(days=2).assign(ghi=lambda table: table.ghi * 0.36)
    assert (
        read(logged(dull, -7, names="time,ghi")).report.assumption("unit").basis == Basis.DOUBTFUL
    )


def test_blank_nights_leave_a_day_complete():
    truth = series()
    table = read(logged(truth.assign(ghi=truth.ghi.where(truth.ghi > 0)), -7)).table
    days = aggregation.by_step(table, "day", *TUCSON[:2], utc_offset=-7)
    np.testing.assert_allclose(
        days.ghi, truth.ghi.to_numpy().reshape(4, 24).mean(axis=1), rtol=2e-3
    )


@pytest.mark.parametrize(
    ("header", "told"),
    [
        ("Latitude: 32.23\nLongitude: 110.95", "sign of the longitude"),
        ("Lat;33°25'N\nLon;112°W", "another station"),
    ],
)
def test_the_site_in_a_file_is_checked_against_the_station(header, told):
    report = read(f"{header}\n{logged(series(), -7)}").report
    assert told in str(report.doubts[0])


def test_a_station_without_the_sign_of_its_longitude_is_caught_by_the_sun():
    report = read(logged(series(), names="time utc,ghi"), Site(32.23, 110.95), label="end").report
    assert "wrong sign" in said(report)


def test_29_february_is_kept_and_its_absence_is_a_gap():
    truth = series(start="2020-02-27 07:00")
    assert_same(read(logged(truth, -7)).table, truth)
    without = truth.drop(range(48, 72))
    assert_same(read(logged(without, -7)).table, without)


def test_daylight_across_utc_midnight_is_day():
    sydney = Site(-33.9, 151.2)
    truth = series(sydney, "2021-01-10", days=1, step="1min")
    report = read(logged(truth, names="time utc,ghi"), sydney).report
    assert truth.ghi[0] > 500
    assert (report.flagged, report.needs_person) == ({}, False)
    assert "days seen: 1" in said(report)


@pytest.mark.parametrize("start", ["2021-06-20", "2021-12-20"])
def test_polar_day_and_night_are_read_and_the_clock_is_said_to_be_unchecked(start):
    svalbard = Site(78.9, 11.9)
    truth = series(svalbard, start, step="10min")
    table, report = read(logged(truth, names="time utc,GHI W/m2"), svalbard)
    assert_same(table, truth)
    assert (report.flagged, report.needs_person) == ({}, False)
    assert "cannot be checked" in said(report)
