import numpy as np

from estimation.ground_reflectance import Brightness, with_background
from estimation.methods.ensemble import predictors
from solaratlas import sun
from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR


def test_window_means_are_those_of_the_line_through_the_scenes():
    seen = with_background(made.station().observations, brightness := Brightness("refl_0_64"))
    start = FIRST + (np.arange(20) * 24 + 11) * HOUR
    inputs, _others = predictors.describe(seen, ["refl_0_64"], brightness, start, start + HOUR)
    cloud = predictors.cloudiness(seen, "refl_0_64", brightness)[:, 0]
    moments = sun.unix_seconds(start)[:, None] + np.arange(5, 3600, 10)
    expected = np.interp(moments, sun.unix_seconds(seen.time), cloud).mean(axis=1)
    np.testing.assert_allclose(inputs["cloud index"][:, 0], expected, atol=1e-4)
