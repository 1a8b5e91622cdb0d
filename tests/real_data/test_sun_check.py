"""Real irradiance passes the check against the sun, whole and one slot at a time."""

from itertools import islice

import pytest

from estimation import readers
from estimation.grid import Grid
from estimation.imagery.checked import CheckedFile
from estimation.readers.core.base import Request


@pytest.mark.parametrize(
    ("files", "latitude", "longitude"),
    [
        ("netherlands/sarah_half_hourly/*", 51.5, 5.6),
        ("hainan/*.nc", 19, 110),
        ("scenes/heliomont/*", 46.22, 7.33),
        ("scenes/lsa_saf_mdssftd/*", -24.7, -65.4),
        ("weather/era5_old_davos*", 46.7, 9.8),
    ],
)
def test_real_irradiance_is_not_held_back(real_data, files, latitude, longitude):
    grid = Grid.covering((longitude, latitude, longitude + 0.1, latitude + 0.1), 0.05)
    seen = 0
    for path in real_data.glob(files):
        for _, images in readers.readings([path], Request(grid.bounds)):
            whole = CheckedFile(grid)
            for image in islice(images, 100):
                seen += bool(whole.gridded(image))
                slot = CheckedFile(grid)
                slot.gridded(image)
                assert not ((found := slot.finding()) and found[0].is_certain)
            assert whole.finding() is None
    assert seen
