import numpy as np
import pytest
from scipy import ndimage

from estimation.imagery.texture import Windows


@pytest.mark.parametrize("holes", [0, 0.1])
@pytest.mark.parametrize(
    ("shape", "rows"), [((31, 40), slice(None)), ((2, 4), slice(None)), ((40, 9), slice(14, 30))]
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_window_statistics_equal_the_plain_version(holes, shape, rows):
    random = np.random.default_rng(3)
    values = random.normal(290, 0.3, shape).astype("f4")
    values[random.random(shape) < holes] = np.nan
    windows = Windows(values, rows)
    found = *windows.mean_and_deviation_3(), windows.mean_5(), *windows.mean_and_deviation_25()
    plain = (np.nanmean, 3), (np.nanstd, 3), (np.nanmean, 5), (np.nanmean, 25), (np.nanstd, 25)
    for ours, how in zip(found, plain, strict=True):
        expected = ndimage.generic_filter(values.astype(float), *how, mode="constant", cval=np.nan)
        expected[np.isnan(values)] = np.nan
        np.testing.assert_allclose(ours, expected[rows], atol=1e-4)
