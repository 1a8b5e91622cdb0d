import numpy as np
import pytest

from estimation import ground_reflectance
from estimation.ground_reflectance import Brightness, with_background
from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR


@pytest.mark.parametrize(("days", "tolerance"), [(40, 0.012), (2, 0.06)])
@pytest.mark.parametrize("longitude", [0.0, 175.0])
def test_the_background_is_the_ground_under_the_clouds(days, tolerance, longitude):
    seen = made.station(days=days, longitude=longitude).observations
    found = with_background(seen, Brightness("refl_0_64")).channels[ground_reflectance.CHANNEL]
    high = seen.cos_zenith > 0.5
    np.testing.assert_allclose(found[high], made.GROUND_ALBEDO, atol=tolerance)


def test_the_background_follows_the_season_and_the_time_of_day():
    seen = made.station(days=120).observations
    hours = (seen.time - FIRST)[:, None] / HOUR
    more = 0.1 * hours / hours.max() + 0.08 * (18 - hours % 24) / 12
    brighter = seen.with_channels(
        {"refl_0_64": seen.channels["refl_0_64"] + more * seen.cos_zenith}
    )
    found = with_background(brighter, Brightness("refl_0_64")).channels[ground_reflectance.CHANNEL]
    high = seen.cos_zenith > 0.3
    np.testing.assert_allclose(found[high], (made.GROUND_ALBEDO + more)[high], atol=0.02)


@pytest.mark.parametrize("follows_sun", [True, False])
def test_counts_are_divided_by_the_suns_height_only_if_they_follow_it(follows_sun):
    seen = made.station(days=60).observations
    values = seen.channels["refl_0_64"] / (1 if follows_sun else np.maximum(seen.cos_zenith, 0.01))
    counts = seen.with_channels({"count_0_64": 29 + 900 * values})
    assert Brightness.of("count_0_64", [counts]).follows_sun == follows_sun


def test_the_darkest_scenes():
    random = np.random.default_rng(0)
    values = random.uniform(0.1, 0.4, (40, 30)).astype("float32")
    values[random.random(values.shape) < np.linspace(0, 0.8, 30)] = np.nan
    values[:, -1] = np.nan
    plain = []
    for column in values.T[:-1]:
        seen = np.sort(column[np.isfinite(column)])
        low = seen[int(0.08 * len(seen))]
        plain.append(seen[(seen >= low - 0.02) & (seen <= low + 0.03)].mean())
    np.testing.assert_allclose(ground_reflectance._darkest(values), [*plain, np.nan], rtol=1e-6)
