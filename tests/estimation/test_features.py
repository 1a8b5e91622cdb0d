import numpy as np
import pytest

from estimation import features
from estimation.observations import Observations, Sites
from solaratlas import sun


@pytest.mark.parametrize("satellite", [-75.2, None])
def test_the_angle_between_sun_and_satellite(satellite):
    random = np.random.default_rng(0)
    times = np.arange("2024-05-01", "2024-05-02", 3600, "datetime64[s]")
    place = random.uniform(-70, 70, 50), random.uniform(-140, -10, 50)
    seen = Observations(times, times, Sites(*place, *np.ones((2, 50))), {}, None, satellite)
    view, view_azimuth = map(np.radians, features.satellite_angles(seen))
    zenith, azimuth = map(np.radians, sun.position(times[:, None], *place))
    across = np.sin(zenith) * np.sin(view) * np.cos(azimuth - view_azimuth)
    plain = np.cos(zenith) * np.cos(view) + across
    np.testing.assert_allclose(features.cos_backscatter(seen, times), plain, atol=1e-6)
