"""ERA5's and ERA5-Land's layouts, with made-up values: a sky that lets 60 % through."""

import numpy as np
import pytest
import xarray as xr

from estimation.readers.core.base import Skipped
from solaratlas import sun
from solaratlas.archives import make_zip
from solaratlas.intervals import HOUR
from tests.estimation.factories import grid, images_in, pixels_in, saved

HOURS = np.datetime64("2024-06-01T00:00:00") + HOUR * np.arange(49)
WATTS = 0.6 * sun.mean_extraterrestrial(HOURS - HOUR, HOURS, 10.5, 0.5)
TOTALS = np.concatenate(
    [[3600 * WATTS[1:25].sum()], 3600 * WATTS[1:].reshape(2, 24).cumsum(1).ravel()]
)
MONTHS = ["2024-06-01T06", "2024-07-01T06"]


def era5(times, step=0.25, step_type="", unit="J m**-2", east=0.5, **values):
    attributes = {"units": unit} | ({"GRIB_stepType": step_type} if step_type else {})
    around = step * np.arange(-1, 2)
    fields = {name: (np.reshape(v, (-1, 1, 1)), attributes) for name, v in values.items()}
    return grid(times, 10.5 - around, east + around, **fields)


def read(dataset, path, east=0.5, **hints):
    pixels = pixels_in(saved(dataset, path), 10.5, east, **hints)
    return {(p["start"][5:13], p["end"][5:13]): p["ghi"] for p in pixels if p["ghi"] is not None}


@pytest.mark.parametrize("timing", ["", "hour"])
@pytest.mark.parametrize(
    "times", [slice(None), slice(None, None, 3), slice(12, None, 24), slice(12, 13)]
)
def test_a_value_is_the_hour_before_its_stamp_however_far_apart(tmp_path, times, timing):
    found = read(era5(HOURS[times], ssrd=3600 * WATTS[times]), tmp_path / "a.nc", timing=timing)
    assert found["06-01T11", "06-01T12"] == pytest.approx(WATTS[12], rel=1e-5)


@pytest.mark.parametrize("name", ["msdwswrf", "avg_sdswrf"])
def test_mean_fluxes(tmp_path, name):
    found = read(era5(HOURS, unit="W m**-2", **{name: WATTS}), tmp_path / "a.nc")
    assert found["06-01T11", "06-01T12"] == pytest.approx(WATTS[12], rel=1e-5)
    found = read(era5(MONTHS, unit="W m**-2", **{name: 230}), tmp_path / "b.nc")
    assert found["06-01T00", "07-01T00"] == 230


@pytest.mark.parametrize("step", [0.1, 0.25])
def test_running_totals_are_told_from_hours_on_either_grid(tmp_path, step):
    hourly = read(era5(HOURS, step, ssrd=3600 * WATTS), tmp_path / "a.nc")
    running = read(era5(HOURS, step, ssrd=TOTALS), tmp_path / "b.nc")
    del hourly["05-31T23", "06-01T00"]
    assert running == pytest.approx(hourly, abs=0.01)
    assert images_in(tmp_path / "b.nc")[0].platform.slug == "era5-land"


def test_running_totals_every_few_hours_give_the_means_between(tmp_path):
    found = read(era5(HOURS[8:21:4], 0.1, ssrd=TOTALS[8:21:4]), tmp_path / "a.nc")
    assert found["06-01T00", "06-01T08"] == pytest.approx(WATTS[1:9].mean(), rel=1e-5)
    assert found["06-01T08", "06-01T12"] == pytest.approx(WATTS[9:13].mean(), rel=1e-5)


@pytest.mark.parametrize(("hour", "timing"), [(24, ""), (24, "day"), (23, "")])
def test_the_last_total_closes_its_day(tmp_path, hour, timing):
    dataset = era5(HOURS[hour::24], 0.1, ssrd=[200 * 86400, 300 * 86400])
    found = read(dataset, tmp_path / "a.nc", timing=timing)
    assert found == pytest.approx({("06-01T00", "06-02T00"): 200, ("06-02T00", "06-03T00"): 300})


@pytest.mark.parametrize(
    ("times", "step", "step_type", "seconds"),
    [
        (MONTHS, 0.25, "avgad", 86400),
        (MONTHS[:1], 0.25, "avgad", 86400),
        (["2024-06-01", "2024-07-01"], 0.1, "", 86400),
        (["2024-06-01", "2025-06-01"], 0.25, "", 86400),
        (["2024-06-30", "2024-07-31"], 0.25, "accum", 3600),
        (["2024-06-01", "2024-07-01"], 0.25, "accum", 30 * 86400),
    ],
)
def test_monthly_means(tmp_path, times, step, step_type, seconds):
    found = read(era5(times, step, step_type, ssrd=230 * seconds), tmp_path / "a.nc")
    assert found["06-01T00", "07-01T00"] == pytest.approx(230)


def test_an_axis_of_dates_as_numbers(tmp_path):
    dataset = era5(MONTHS, ssrd=230 * 86400).rename(time="date")
    found = read(dataset.assign_coords(date=[20240601, 20240701]), tmp_path / "a.nc")
    assert found["06-01T00", "07-01T00"] == pytest.approx(230)


@pytest.mark.parametrize("seconds", [3600, 86400])
def test_daily_means_and_sums_are_told_apart_by_the_sun(tmp_path, seconds):
    found = read(era5(HOURS[::24], step_type="accum", ssrd=230 * seconds), tmp_path / "a.nc")
    assert found["06-01T00", "06-02T00"] == pytest.approx(230)
    assert "By the sun" in images_in(tmp_path / "a.nc")[0].remark


def test_daily_statistics_keep_their_zone(tmp_path):
    dataset = era5(HOURS[::24], ssrd=230 * 3600)
    dataset.time.attrs["time_shift"] = "0 days 03:00:00"
    assert read(dataset, tmp_path / "a.nc")["05-31T21", "06-01T21"] == pytest.approx(230)


def test_midnights_are_not_guessed_where_the_sun_is_up_then(tmp_path):
    dataset = era5(HOURS[::24], east=120, ssrd=230 * 3600)
    with pytest.raises(Skipped, match="Give the timing"):
        read(dataset, tmp_path / "a.nc", 120)
    assert ("06-01T00", "06-02T00") in read(dataset, tmp_path / "a.nc", 120, timing="day")
    assert ("05-31T23", "06-01T00") in read(dataset, tmp_path / "a.nc", 120, timing="hour")


@pytest.mark.parametrize(
    ("name", "times", "message"),
    [
        ("a.nc", ["2024-06-01T11", "2024-06-01T12", "2024-07-01T11"], "by hour of the day"),
        ("ssrd_daily-maximum.nc", HOURS[::24], "daily extremes"),
    ],
)
def test_statistics_that_are_not_a_periods_mean_are_refused(tmp_path, name, times, message):
    with pytest.raises(Skipped, match=message):
        read(era5(times, ssrd=2e6), tmp_path / name)


def test_final_and_preliminary_hours_are_joined(tmp_path):
    plain = era5(HOURS, ssrd=3600 * WATTS)
    is_final = plain.time < HOURS[24]
    mixed = xr.concat([plain.where(is_final), plain.where(~is_final)], "expver")
    assert read(mixed.transpose("time", ...), tmp_path / "a.nc") == read(plain, tmp_path / "b.nc")


def test_forecasts_and_their_steps_as_cfgrib_lays_them_out(tmp_path):
    plain = era5(HOURS[7:31], ssrd=3600 * WATTS[7:31])
    values = plain.ssrd.values.reshape(2, 12, 3, 3)
    valid = ("time", "step"), plain.time.values.reshape(2, 12)
    folded = xr.Dataset(
        {"ssrd": (("time", "step", "lat", "lon"), values, plain.ssrd.attrs)},
        {"time": plain.time.values[::12], "valid_time": valid, "lat": plain.lat, "lon": plain.lon},
    )
    assert read(folded, tmp_path / "a.nc") == read(plain, tmp_path / "b.nc")


def test_the_beam_gives_direct_and_diffuse(tmp_path):
    dataset = era5(HOURS, ssrd=3600 * WATTS, fdir=2400 * WATTS)
    pixels = pixels_in(saved(dataset, tmp_path / "a.nc"))
    assert pixels[12]["dhi"] == pytest.approx(WATTS[12] / 3, rel=1e-4)
    normal = sun.SOLAR_CONSTANT * sun.eccentricity(HOURS[12])
    assert (pixels[12]["dni"], pixels[2]["dni"]) == pytest.approx((0.4 * normal, 0), rel=1e-3)
    months = era5(MONTHS, ssrd=230 * 86400, fdir=130 * 86400)
    june = pixels_in(saved(months, tmp_path / "b.nc"))[0]
    assert june["dhi"] == pytest.approx(100) and "dni" not in june


def test_a_zip_named_nc_gives_all_its_members(tmp_path):
    members = {
        "accum.nc": saved(era5(HOURS[12], ssrd=2e6), tmp_path / "a.nc").read_bytes(),
        "instant.nc": saved(era5(HOURS[12], unit="K", t2m=300), tmp_path / "b.nc").read_bytes(),
    }
    (tmp_path / "download.nc").write_bytes(make_zip(members))
    images = images_in(tmp_path / "download.nc")
    assert [image.platform.slug for image in images] == ["era5", "era5-weather"]
    assert images[0].variables == {"ghi": ("ssrd", "J m**-2")}


def test_a_single_cell(tmp_path):
    dataset = era5(HOURS[12], ssrd=3600 * 500).isel(lat=[1], lon=[1])
    assert pixels_in(saved(dataset, tmp_path / "a.nc"), 10.6, 0.4)[0]["ghi"] == pytest.approx(500)
    with pytest.raises(Skipped, match="no values within"):
        pixels_in(tmp_path / "a.nc", 10.7, 0.4)
