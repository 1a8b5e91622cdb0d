import numpy as np
import pytest

from estimation.grid import Grid
from estimation.observations import Observations, Sites
from solaratlas import sun


@pytest.mark.parametrize("north", [10, 68])
def test_a_months_extraterrestrial_mean_on_a_map(north):
    place = Grid(178.3, north, 0.1, 40, 5).centres()
    start = np.array(["2024-06-01", "2024-11-01"], "datetime64[s]")
    end = start + np.array([7, 30], "timedelta64[D]")
    seen = Observations(start, end, Sites(*place, *np.ones((2, 200))), {})
    plain = sun.mean_extraterrestrial(start[:, None], end[:, None], *place)
    np.testing.assert_allclose(seen.extraterrestrial, plain, rtol=1e-5, atol=1e-4)
