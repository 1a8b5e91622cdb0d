"""Every sample ground file, against answers that were worked out independently."""

import io
import json

import pandas as pd
import pytest

from solaratlas.errors import InputError
from stations.reading import Options, Site, read
from tests.conftest import REAL_DATA

ANSWERS = REAL_DATA / "ground" / "expected.json"
FILES = json.loads(ANSWERS.read_text())["files"] if ANSWERS.exists() else {}
READABLE = [name for name, file in FILES.items() if file["outcome"].startswith("accept")]
ZONE_OPEN = [
    name
    for name in READABLE
    if "utc_offset" in FILES[name].get("not_in_file", [])
    and FILES[name]["utc_offset_h"] is not None
]


# The share of their energy that may be flagged, for files with real faults: components that do not
# add up, and a sensor that repeats one value for days.
FLAGGED = {
    "pangaea/DAA_radiation_2020-01.tab": 0.07,
    "sauran/20140101_GRT_H.dat.txt": 0.03,
    "excel/20140101_GRT_H.dat.xlsx": 0.03,
    "csv/irradiance_RMIS_NREL.csv": 0.22,
    "davis/apprenticeshop.txt": 0.07,
}


def site_of(answer):
    typed = answer.get("site_not_in_file")
    return typed and Site(typed["lat"], typed["lon"])


def told(answer):
    """The options for what the file does not state."""
    missing, options = answer.get("not_in_file", []), []
    if site := site_of(answer):
        options += [f"--lat={site.latitude}", f"--lon={site.longitude}"]
    if "utc_offset" in missing:
        options += ["--tz", f"UTC{answer['utc_offset_h'] or 0:+}"]
    if "label" in missing:
        options += ["--label", answer["label"]]
    if "unit" in missing:
        options += ["--unit", answer["ghi_unit"]]
    return options


def times(answer, name):
    return [
        pd.Timestamp(text.rstrip("Z"), tz="UTC")
        for text in answer.get(f"{name}_utc") or answer[f"{name}_file_clock"]
    ]


@pytest.mark.parametrize("name", READABLE)
def test_read_ground_gives_the_right_intervals_and_sums(name, real_data, command):
    answer = FILES[name]
    printed = command("read_ground", real_data / "ground" / name, *told(answer))
    table = pd.read_csv(io.StringIO(printed), parse_dates=["start", "end"])

    assert (len(table), table.ghi.count()) == (answer["n_rows"], answer["n_valid_ghi"])
    assert list(table.iloc[0, :2]) == times(answer, "first_interval")
    assert list(table.iloc[-1, :2]) == times(answer, "last_interval")
    hours = (
        answer["step_s"] / 3600
        if answer["step_s"]
        else (table.end - table.start) / pd.Timedelta("1h")
    )
    energy = table.ghi.clip(lower=0) * hours
    if answer["day"]:
        first, last = times(answer["day"], "window")
        middle = table.start + (table.end - table.start) / 2
        total = energy[(middle >= first) & (middle < last)].sum()
        assert total == pytest.approx(answer["day"]["ghi_wh_m2"], rel=0.001)
    else:
        assert energy.sum() == pytest.approx(answer["whole_file_ghi_wh_m2"], rel=0.001)


@pytest.mark.parametrize("name", READABLE)
def test_a_sound_file_needs_only_its_site_and_keeps_its_sunshine(name, real_data):
    answer = FILES[name]
    options = Options(tz="UTC") if answer["utc_offset_h"] is None else Options()
    table, report = read(real_data / "ground" / name, options, site_of(answer))

    assert not report.needs_person
    assert report.kind == {"modelled typical year": "typical"}.get(answer["kind"], answer["kind"])
    assert list(table.iloc[0, :2].map(lambda at: at.tz_localize("UTC"))) == times(
        answer, "first_interval"
    )
    energy = table.ghi.clip(lower=0)
    assert energy[table.ghi_flags > 0].sum() <= FLAGGED.get(name, 0.002) * energy.sum()


@pytest.mark.parametrize("name", ZONE_OPEN)
def test_the_zone_is_found_from_the_site_alone(name, real_data):
    answer = FILES[name]
    report = read(real_data / "ground" / name, site=site_of(answer)).report
    assert report.assumption("tz").value == f"UTC{answer['utc_offset_h']:+}".removesuffix("+0")


@pytest.mark.parametrize("name", sorted(set(FILES) - set(READABLE)))
def test_a_file_without_ghi_is_refused_with_the_cause(name, real_data):
    cause = {"tilted_only": "tilted", "no_irradiance": "no irradiance"}[FILES[name]["outcome"]]
    with pytest.raises(InputError, match=cause):
        read(real_data / "ground" / name)


def test_a_site_that_the_curve_does_not_fit_is_reported(real_data):
    togo = Site(10.89189, 0.18984)
    report = read(real_data / "ground/esmap/togo_clean.csv", Options(tz="UTC"), togo).report
    tz = report.assumption("tz")
    assert tz.is_disputed
    assert tz.evidence.values["minutes"] == pytest.approx(48, abs=5)


def test_sunshine_at_night_is_flagged(real_data):
    answer = FILES["davis/apprenticeshop.txt"]
    table = read(real_data / "ground/davis/apprenticeshop.txt", site=site_of(answer)).table
    days = set(table.end[table.ghi_flags & 64 > 0].dt.strftime("%Y-%m-%d"))
    assert days >= set(answer["suspect_days"]["utc_dates"])


def test_thirteen_years_of_dutch_days_pass_every_check(real_data):
    stations = pd.read_csv(real_data / "netherlands/stations.csv")
    for station in stations.itertuples():
        path = real_data / f"netherlands/ground/etmgeg_{station.station}.txt"
        report = read(path, site=Site(station.latitude, station.longitude)).report
        assert (report.flagged, report.warnings, report.needs_person) == ({}, [], False)
        assert report.usable > 4800
