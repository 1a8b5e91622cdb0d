import json

import pytest

from solaratlas.errors import InputError
from tests.estimation.factories import grid, saved

NOON, WATTS = "2024-06-01T12:00", {"units": "W m-2"}


def slope(lat, lon):
    return 500 + 100 * (lat - 10) + 30 * lon


def sloping():
    plain = grid(NOON, ghi=0)
    return plain.assign(ghi=(plain.ghi + slope(plain.lat, plain.lon)).assign_attrs(WATTS))


def test_read_scene_prints_the_nearest_pixel(command, tmp_path):
    path = saved(sloping(), tmp_path / "a.nc")
    pixel = json.loads(command("read_scene", path, "--lat", 10.51, "--lon", -0.29))
    assert pixel["ghi"] == pytest.approx(slope(10.525, -0.275))
    assert (pixel["time"], pixel["time_is_nominal"]) == (f"{NOON}:00Z", True)
    with pytest.raises(InputError, match="no values"):
        command("read_scene", path, "--lat", 10.5, "--lon", 1.56)
