import warnings

import numpy as np
import pytest

from estimation.integration import integrate
from estimation.methods.base import Method
from solaratlas.errors import InputError
from tests.estimation import factories as made


def test_a_stack_of_indices_is_integrated_as_each_is_alone():
    station = made.station(days=3)
    stack = np.random.default_rng(0).uniform(size=(3, *station.observations.shape))
    stack[:, 66:80] = stack[:, 20:22] = np.nan
    together = integrate(station.observations, stack, *station.bounds, index="clear_sky").irradiance
    for layer, found in zip(stack, together, strict=True):
        alone = integrate(station.observations, layer, *station.bounds, index="clear_sky")
        np.testing.assert_array_equal(found, alone.irradiance)
    assert np.isnan(together[:, 36]).all() and np.isfinite(together[:, 10]).all()


@pytest.mark.parametrize("name", ["heliosat", "osisaf", "gam", "ensemble"])
def test_plain_observations_get_their_background_and_a_warning_under_ten_days(name):
    method, station = made.fitted(name, [made.station(days=14)]), made.station(days=10, seed=1)
    plain = station.observations
    assert "background" not in plain.channels
    with warnings.catch_warnings(action="error", category=UserWarning):
        found = method.estimate(plain).clearness
    np.testing.assert_array_equal(
        found, method.estimate(station.scenes(method.background)).clearness
    )
    assert np.isfinite(found[plain.cos_zenith > 0.3]).all()
    with pytest.warns(UserWarning, match="fewer than 10 days") as caught:
        method.estimate(plain.at_times(slice(0, 9 * 48)))
    assert len(caught) == 1


def test_a_missing_channel_is_named():
    method = made.untrained("heliosat", [made.station(days=1)])
    with pytest.raises(InputError, match="heliosat needs refl_0_64, but"):
        method.estimate(made.station(days=1, thermal=True).observations)


def test_an_override_in_a_second_parent_is_not_hidden_by_the_first():
    class Plain(Method):
        pass

    class Learning(Method):
        def learn(self, study):
            return {"stations": len(study)}

    class Both(Plain, Learning):
        pass

    assert Both([], {}).fit([made.station(days=1)]).state == {"stations": 1}
