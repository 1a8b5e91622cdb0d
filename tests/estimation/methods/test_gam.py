import numpy as np
import pytest

from estimation.decomposition import normal_irradiance
from solaratlas.metrics import score
from tests.estimation import factories as made
from tests.estimation.factories import applied, fitted, with_components


@pytest.mark.parametrize(
    "options",
    [
        {"target": "closure", "dni": "depth"},
        {"target": "closure", "dni": "direct"},
        {"target": "ghi"},
        {"sky": "split"},
        {"inputs": "three", "stepwise": "yes"},
    ],
)
def test_the_gams_targets_on_thermal_channels_close(options):
    train, test = (with_components(made.station(days=40, seed=s, thermal=True)) for s in (0, 1))
    found = applied(fitted("gam", [train], **options), test)
    for name, limit in (("ghi", 25), ("dni", 40), ("dhi", 35)):
        assert score(getattr(found, name)[:, 0], test.ground[name]).rrmse < limit
    cosine = found.extraterrestrial / normal_irradiance(*test.bounds)[:, None]
    np.testing.assert_allclose(found.dni * cosine + found.dhi, found.ghi, atol=0.01)


def test_the_three_channel_model_keeps_its_three_when_the_sky_is_split():
    station = made.station(days=40, thermal=True)
    terms = fitted("gam", [station], inputs="three", sky="split").state["terms"]
    assert [name for name in terms if name.startswith("bt_")] == ["bt_3_9", "bt_6_2", "bt_10_8"]
