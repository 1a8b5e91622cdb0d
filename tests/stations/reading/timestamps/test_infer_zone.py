import pandas as pd
import pytest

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


def on_the_wall_clock(truth, zone):
    return logged(
        truth.assign(end=truth.end.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None))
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


@pytest.mark.parametrize("label", ["start", "end"])
def test_the_label_is_found_and_a_wrong_one_disputed(label):
    text = logged(series(), -7, label)
    table, report = read(text, tz="UTC-7")
    assert_same(table, series())
    assert (report.assumption("label").value, report.needs_person) == (label, False)
    wrong = {"start": "end", "end": "start"}[label]
    assert read(text, tz="UTC-7", label=wrong).report.assumption("label").proposal == label


def test_a_station_without_the_sign_of_its_longitude_is_caught_by_the_sun():
    report = read(logged(series(), names="time utc,ghi"), Site(32.23, 110.95), label="end").report
    assert "wrong sign" in said(report)


@pytest.mark.parametrize("start", ["2021-06-20", "2021-12-20"])
def test_polar_day_and_night_are_read_and_the_clock_is_said_to_be_unchecked(start):
    svalbard = Site(78.9, 11.9)
    truth = series(svalbard, start, step="10min")
    table, report = read(logged(truth, names="time utc,GHI W/m2"), svalbard)
    assert_same(table, truth)
    assert (report.flagged, report.needs_person) == ({}, False)
    assert "cannot be checked" in said(report)


@pytest.mark.parametrize("site", [Site(23, 72.6), Site(13, 77.6)])
@pytest.mark.parametrize("label", ["start", "end"])
def test_hourly_means_in_a_half_hour_zone_are_no_instants(site, label):
    truth = series(site, "2021-03-19 18:30", days=8)
    table, report = read(logged(truth, 5.5, label), site)
    assert_same(table, truth)
    assert report.assumption("tz").value == "UTC+5:30"
