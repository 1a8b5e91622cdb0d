"""The front door on real files."""

import pytest

import solaratlas as sa


def test_a_sarah_month_at_herwijnen(real_data):
    scenes = sa.read_scene(real_data / "netherlands/sarah_monthly", (5.0, 51.7, 5.3, 52.0))
    maps = sa.apply_method(sa.get_method("product", scenes), scenes)
    june = maps["ghi"].sel(time="2024-06").sel(lat=51.858, lon=5.145, method="nearest")
    assert june.item() * 0.024 == pytest.approx(5.568, abs=5e-4)

    site = sa.Site(51.858, 5.145)
    ground = sa.read_ground(real_data / "netherlands/ground/etmgeg_356.txt", site=site).table
    measured = sa.station_data("356", scenes, ground, site).ground.set_index("start")["ghi"]
    assert measured["2024-06-01"] * 0.024 == pytest.approx(5.427, abs=5e-4)


def test_a_goes_13_day_by_heliosat_warns_of_its_short_background(real_data):
    scenes = sa.read_scene(real_data / "argentina/goes13", (-59.7, -33.6, -59.3, -33.4))
    one_cell = scenes.sel(lat=-33.505, lon=-59.501, method="nearest")
    with pytest.warns(UserWarning, match="fewer than 10 days"):
        days = sa.apply_method(sa.get_method("heliosat", scenes), one_cell, "day")
    assert 4 < days["ghi"].sel(time="2015-02-16").item() * 0.024 < 8.2  # clear sky gives about 7.6


def test_two_products_are_not_mixed(real_data):
    folders = [real_data / "netherlands" / name for name in ("sarah_monthly", "sarah_half_hourly")]
    with pytest.raises(sa.InputError, match="Read each by itself"):
        sa.read_scene(folders, (5.0, 51.7, 5.3, 52.0))
