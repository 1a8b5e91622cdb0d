import numpy as np
import pytest

from estimation.readers.core.base import Skipped
from tests.estimation.factories import geotiff, images_in, periods_in, pixels_in, scenes_in

JUNE, FIRST = ("2024-06-01T00:00", "2024-07-01T00:00"), ("2024-06-01T00:00", "2024-06-02T00:00")


def test_surface_temperature_in_celsius_from_a_geotiff(tmp_path):
    [scene] = scenes_in(geotiff(tmp_path / "LST_Night_202406.tif", 20.0, units="degC"))
    assert (scene.platform.kind, str(scene.end)) == ("surface", "2024-07-01T00:00:00")
    assert scene.channels["lst_night"] == pytest.approx(293.15)


def test_a_geotiff_described_by_its_tags(tmp_path):
    tags = {"variable": "dni", "units": "kWh/m²/day", "simulated": "It is made up."}
    path = geotiff(
        tmp_path / "a.tif", 6.0, time_start="2024-06-01T00:00Z", time_end="2024-07-01", **tags
    )
    [scene] = scenes_in(path)
    assert periods_in(path) == [JUNE] and scene.platform.is_simulated
    assert scene.channels["dni"] == pytest.approx(250)


@pytest.mark.parametrize(
    ("name", "value", "unit", "period"),
    [
        ("GHI.tif", 6, "", "annual"),
        ("GHI.tif", 6 * 365.25, "", "annual"),
        ("GHI.tif", 6, "kWh/m2", "annual"),
        ("GHI_01.tif", 6, "", "month-01"),
        ("ghi_march_1999-2018.tif", 6 * 31, "", "month-03"),
        ("ghi_long-term.tif", 250, "W/m2", "annual"),
    ],
)
def test_a_long_term_mean_by_day_or_by_year(tmp_path, name, value, unit, period):
    [pixel] = pixels_in(geotiff(tmp_path / name, value), unit=unit)
    assert (pixel["long_term"], pixel["ghi"]) == (period, pytest.approx(250))
    assert "2001" not in str(pixel)


@pytest.mark.parametrize(
    ("name", "value", "tags"),
    [
        ("GHI.tif", 250, {}),
        ("GHI.tif", 21.6, {}),
        ("GHI_01.tif", 200, {}),
        ("GHI.tif", 250, {"units": "W/m2"}),
        ("ghi_30062024.tif", 6, {}),
        ("lst.tif", 300, {}),
    ],
)
def test_other_files_without_a_date_are_refused(tmp_path, name, value, tags):
    with pytest.raises(Skipped, match="It has no date"):
        pixels_in(geotiff(tmp_path / name, value, **tags))


@pytest.mark.parametrize(("value", "tags"), [(15000, {}), (15000, {"units": "K"}), (26.85, {})])
def test_surface_temperature_in_counts_or_celsius(tmp_path, value, tags):
    values = np.where(np.arange(40) < 15, 0, np.full((40, 40), value))
    [image] = images_in(geotiff(tmp_path / "LST_2024-06.tif", values, **tags))
    assert image.bands["lst"].values[5, [0, -1]] == pytest.approx([np.nan, 300], nan_ok=True)
    assert "taken" in image.remark


def test_surface_temperature_on_an_unknown_scale_is_refused(tmp_path):
    with pytest.raises(Skipped, match="unit or scale"):
        images_in(geotiff(tmp_path / "LST_2024-06.tif", 44000))


@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("MOD11A1.061_LST_Day_1km_doy2024153_aid0001.tif", FIRST),
        ("MOD11A1.061_LST_Day_1km_doy2024153000000_aid0001.tif", FIRST),
        ("MOD11C3.A2024153.061.2024190123456_LST_Day.tif", JUNE),
    ],
)
def test_a_day_of_the_year_in_the_name(tmp_path, name, period):
    assert periods_in(geotiff(tmp_path / name, 300)) == [period]


def test_jaxas_corner_is_taken_for_its_first_centre(tmp_path):
    values = np.zeros((40, 40))
    values[20, 20] = 900
    path = geotiff(tmp_path / "H09_20240601_1200_RFL021_FLDK.02401_02401_SWR.tif", values)
    [pixel] = pixels_in(path, 10.51, 0.49)
    assert (pixel["sensor"], pixel["ghi"]) == ("JAXA Himawari", 900)
