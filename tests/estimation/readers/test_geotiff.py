import pytest

from tests.estimation.factories import geotiff, periods_in, scenes_in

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
