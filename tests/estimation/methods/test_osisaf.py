import numpy as np
import pytest

from estimation.methods import osisaf
from estimation.observations import Observations
from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR


@pytest.mark.parametrize(
    ("aerosol", "mu", "expected"),
    [
        (osisaf.MARITIME, 1.0, (0.8026, 0.8208)),
        (osisaf.MARITIME, 0.5, (0.7172, 0.7335)),
        (osisaf.CONTINENTAL, 1.0, (0.7851, 0.8024)),
        (osisaf.CONTINENTAL, 0.5, (0.6864, 0.7015)),
    ],
)
def test_frouins_transmittances(aerosol, mu, expected):
    found = osisaf.clear_transmittances(mu, 2.0, 0.3, 1 / 23, 0.2, aerosol)
    assert found == pytest.approx(expected, abs=1e-4)


def test_absorption_and_albedos():
    assert osisaf.ozone_absorption(0.6) == pytest.approx(0.03070, abs=1e-5)
    assert osisaf.vapour_absorption(4.0) == pytest.approx(0.14547, abs=1e-5)
    assert osisaf.rayleigh_albedo(1.0) == pytest.approx(0.03769, abs=1e-5)
    assert osisaf.sea_albedo(np.array([1, 0.5])) == pytest.approx([0.0244, 0.0697], abs=1e-4)


@pytest.mark.parametrize("surface", [0.0, 0.05, 0.2, 0.35])
def test_the_cloud_albedo_inverts_equation_14(surface):
    cloud, loss = np.linspace(0, 0.85, 18), 1.12
    excess = 0.75 * cloud + 0.65 * (1 - cloud * loss) ** 2 * surface / (1 - 0.96 * surface * cloud)
    found = osisaf.cloud_albedo(excess, surface, 0.65, 0.75, loss)
    np.testing.assert_allclose(found, cloud, atol=1e-6)


def test_osisaf_flags_each_case_and_estimates_only_the_valid():
    times = FIRST + np.array([12, 12, 12, 12, 6, 12]) * HOUR + np.arange(6) * HOUR // 60
    seen = Observations(times, times, made.site(), {})
    reflectance = np.array([0.12, 0.6, 0.8, 1.9, 0.12, np.nan])[:, None] * seen.cos_zenith
    ground = np.array([0.12, 0.12, 0.8, 0.12, 0.12, 0.12])[:, None]
    seen = seen.with_channels({"refl_0_64": reflectance, "background": ground})
    method = osisaf.OsiSaf(["refl_0_64"], {"calibrate": "no"})
    assert method.flags(seen)[:, 0].tolist() == list(osisaf.SkyClass)
    clearness = method.estimate(seen).clearness[:, 0]
    assert 0.7 < clearness[0] < 0.8 and 0.2 < clearness[1] < 0.45 and np.isnan(clearness[3:]).all()


def test_osisaf_finds_the_constants_that_made_the_ground_data():
    station = made.station()
    truth = osisaf.OsiSaf(["refl_0_64"], {"calibrate": "no"}, {"visibility": 8.0, "gain": 0.7})
    ground = station.ground.assign(ghi=made.applied(truth, station).ghi[:, 0])
    state = made.fitted("osisaf", [station.with_ground(ground)], calibrate="yes").state
    assert state["visibility"] == pytest.approx(8, rel=0.15)
    assert state["gain"] == pytest.approx(0.7, rel=0.07)


def test_plain_observations_can_be_flagged():
    station = made.station(days=12)
    method = made.untrained("osisaf", [station])
    flags = method.flags(station.observations)
    np.testing.assert_array_equal(flags, method.flags(station.scenes(method.background)))
    assert {osisaf.SkyClass.CLEAR, osisaf.SkyClass.CLOUDY} <= set(flags.ravel())
