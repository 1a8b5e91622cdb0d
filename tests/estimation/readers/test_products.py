"""Each product's names and attributes, with made-up values."""

import numpy as np
import pytest

from estimation.readers.core.base import Skipped
from tests.estimation.factories import grid, images_in, pixels_in, saved

JUNE, FIRST = ("06-01T00:00", "07-01T00:00"), ("06-01T00:00", "06-02T00:00")
NOON, HOUR = ("06-01T12:00", "06-01T12:00"), ("06-01T12:00", "06-01T13:00")
WHOLE_DAY = {"time_coverage_start": "20240601T000000Z", "time_coverage_end": "20240601T235959Z"}
OSI_SAF = {"institution": "OSISAF"}


def product(path, variable, stamps, attributes=None, **others):
    times = [f"2024-{stamp}" for stamp in stamps.split()]
    fields = {variable: (200, {"units": "W m-2"}), **others}
    return saved(grid(times, attrs=attributes, **fields), path)


@pytest.mark.parametrize(
    ("name", "attributes", "variable", "stamps", "slug", "period"),
    [
        ("MERRA2_400.tavg1_2d_rad_Nx.20240601.nc4", {}, "SWGDN", "06-01T12:30", "merra-2", HOUR),
        ("MERRA2_400.tavgM_2d_rad_Nx.202406.nc4", {}, "SWGDN", "06-01T00:30", "merra-2", JUNE),
        ("a.nc", {"ShortName": "M2TMNXRAD"}, "SWGDN", "06-01T00:30", "merra-2", JUNE),
        ("a.nc", {}, "SWGDN", "06-01T12:30 06-01T13:30", "merra-2", HOUR),
        ("a.nc", {"ShortName": "M2T1NXRAD"}, "SWGDN", "06-01T11:30 07-01T11:30", "merra-2", JUNE),
        ("a.nc", {}, "sfc_sw_down_all_mon", "06-15", "ceres", JUNE),
        ("a.nc", {}, "adj_atmos_sw_down_all_surface_daily", "06-01T12", "ceres", FIRST),
        ("a.nc", {}, "adj_atmos_sw_down_all_surface_1h", "06-01T12:30", "ceres", HOUR),
        ("SISmm20240601000000319AVPOS01GL.nc", {}, "SIS", "06-01", "clara", JUNE),
        ("a.nc", {"title": "CM SAF CLARA-A3"}, "SIS", "06-01 06-02", "clara", FIRST),
        ("SISin202406011200EAv4.nc", {}, "SIS", "06-01T12", "dwd-sis", NOON),
        ("a.nc", {"Version": "SPECMAGIC_now Version 3.0"}, "SIS", "06-01T12", "dwd-sis", NOON),
        ("SISin202406011200004231000101MA.nc", {}, "SIS", "06-01T12", "sarah", NOON),
        ("a.nc", {"source": "CERES"}, "ALLSKY_SFC_SW_DWN", "06-01T12 06-01T13", "nasa-power", HOUR),
        ("POWER_Regional_Daily_LST.nc", {}, "ALLSKY_SFC_SW_DWN", "06-01", "nasa-power", FIRST),
        ("20240601120000-OSISAF-RADFLX-24H-METEOSAT11.nc", {}, "ssi", "06-01T12", "osisaf", FIRST),
        ("a.nc", OSI_SAF | WHOLE_DAY, "ssi", "06-01T12", "osisaf", FIRST),
        ("a.nc", OSI_SAF | {"platform": "GOES16"}, "ssi", "06-01T12", "osisaf-goes", NOON),
        ("a.nc", {}, "DSSF_TOT", "06-01T12", "lsa-saf", NOON),
        ("H09_20240601_1200_1H_RFL021_FLDK.nc", {}, "SWR", "06-01T12:04", "jaxa-himawari", HOUR),
        ("a.nc", {"id": "H09_20240601_1200_RFL021"}, "SWR", "06-01T12:01", "jaxa-himawari", NOON),
        ("TerraClimate_srad_2024.nc", {}, "srad", "06-01", "terraclimate", JUNE),
        ("a.nc", {"title": "Ours", "source": "ERA5, MERRA-2"}, "ghi", "06-01T12", "ours", NOON),
    ],
)
def test_a_product_and_its_timing(tmp_path, name, attributes, variable, stamps, slug, period):
    image = images_in(product(tmp_path / name, variable, stamps, attributes))[0]
    assert image.platform.slug == slug and image.bands["ghi"].values == pytest.approx(200)
    assert (str(image.start)[5:16], str(image.end)[5:16]) == period


@pytest.mark.parametrize(
    ("name", "variable", "stamps", "message"),
    [
        ("MERRA2_400.tavgU_2d_rad_Nx.202406.nc4", "SWGDN", "06-01T12:30", "by hour of the day"),
        ("POWER_Regional_Hourly_LST.nc", "ALLSKY_SFC_SW_DWN", "06-01T12", "local solar time"),
        ("a.nc", "SWGDN", "06-01T00:30", "Give the timing"),
        ("MERRA2.tavg1_2d.nc", "SWGDN", "06-01T11:30 06-02T11:30", "Give the timing"),
        ("a.nc", "srad", "06-01 06-02", "--variable"),
    ],
)
def test_what_is_left_open_is_refused(tmp_path, name, variable, stamps, message):
    with pytest.raises(Skipped, match=message):
        images_in(product(tmp_path / name, variable, stamps))


def test_powers_thirteenth_month_is_left_out(tmp_path):
    values = np.array([4.8, 9, 6])[:, None, None], {"units": "kW-hr/m^2/day"}
    dataset = grid(["2024-01-01"] * 3, ALLSKY_SFC_SW_DWN=values)
    path = saved(dataset.assign_coords(time=[202312, 202313, 202401]), tmp_path / "a.nc")
    found = [(pixel["start"][:7], pixel["ghi"]) for pixel in pixels_in(path)]
    assert found == [("2023-12", 200), ("2024-01", 250)]


def test_osi_safs_round_hours_have_no_scan_time(tmp_path):
    [image] = images_in(product(tmp_path / "a.nc", "ssi", "06-01T12", OSI_SAF))
    assert image.scan is None


def test_lsa_safs_diffuse_fraction_and_scan_time(tmp_path):
    [pixel] = pixels_in(product(tmp_path / "a.nc", "DSSF_TOT", "06-01T09", FRACTION_DIFFUSE=0.25))
    assert pixel["time"].startswith("2024-06-01T09:07") and pixel["dhi"] == 50
    assert pixel["dni"] * np.cos(np.radians(pixel["solar_zenith"])) == pytest.approx(150, abs=0.1)


def test_daymets_daylight_mean_becomes_the_days(tmp_path):
    srad = 400, {"units": "W/m2", "long_name": "daylight average incident shortwave radiation"}
    dataset = grid("2024-06-21T12", np.array([44.9, 45, 45.1]), srad=srad)
    [pixel] = pixels_in(saved(dataset, tmp_path / "a.nc"), 45)
    assert pixel["ghi"] == pytest.approx(400 * 15.43 / 24, abs=0.3)  # hours of day at 45° N


def test_gridsats_channels_and_scan_time(tmp_path):
    dataset = grid("2010-11-01T12:45", ch1=0.3, ch4=270, ch5=np.nan, delta_time=3)
    dataset["satlon"] = "time", [-75.0]
    path = saved(dataset, tmp_path / "GridSat-GOES.goes13.2010.11.01.1245.v01.nc")
    [image] = images_in(path)
    assert (image.platform.slug, image.platform.satellite_longitude) == ("gridsat-goes-13", -75)
    assert (set(image.bands), image.mean_scan_offset) == ({"refl_0_64", "bt_10_8"}, 180)
