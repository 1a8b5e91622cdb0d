import numpy as np
import pytest

from estimation.imagery import clouds


@pytest.mark.parametrize(
    ("window", "secant", "threshold"),
    [
        (290, 1.5, 3.95),  # in Saunders and Kriebel's table
        (285, 1.125, (1.30 + 1.61 + 3.06 + 3.72) / 4),
        (330, 3.0, 13.39),  # beyond its edges
        (220, 1.0, 0.55),
    ],
)
def test_cirrus_is_a_split_window_difference_above_the_table(window, secant, threshold):
    split = window - np.array([threshold - 0.01, threshold + 0.01, np.nan])
    np.testing.assert_equal(clouds.cirrus(np.full(3, window), split, 1 / secant), [0, 1, np.nan])


@pytest.mark.parametrize(
    ("sky", "sun_height", "expected"),
    [
        ({}, 0.8, 0),
        ({"refl_0_64": 0.6}, 0.8, 1),
        ({"refl_0_64": 0.15}, 0.25, 1),
        ({"refl_0_64": 0.5, "bt_10_8": 318}, 0.8, 0),
        ({"refl_0_64": 0.4, "bt_10_8": 265, "refl_1_6": 0.05}, 0.5, 0),
        ({"refl_0_64": 0.4, "bt_10_8": 265, "refl_1_6": 0.3}, 0.5, 1),
        ({"cirrus": 1}, 0.8, 1),
        ({"bt_10_8_std3": 6}, 0.8, 1),
        ({"bt_10_8": 220}, -0.3, 1),
        ({}, -0.3, np.nan),
        ({"bt_10_8": np.nan}, 0.8, np.nan),
    ],
    ids=str,
)
def test_cloud_mask(sky, sun_height, expected):
    channels = {
        name: np.array([v]) for name, v in {"refl_0_64": 0.1, "bt_10_8": 290, **sky}.items()
    }
    np.testing.assert_equal(clouds.cloud_mask(channels, sun_height), [expected])


def test_there_is_no_mask_without_a_thermal_channel():
    assert clouds.cloud_mask({"refl_0_64": np.ones(3)}, 0.5) is None
