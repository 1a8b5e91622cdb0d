import numpy as np
import pytest

from maps.science.filling import fill_in_space


def test_space_is_filled_with_the_index_and_only_nearby():
    top = np.linspace(500, 1000, 10, dtype="float32").reshape(1, 1, 10)
    irradiance = np.where(np.arange(10) < 2, 0.5 * top, np.nan).astype("float32")
    filled = fill_in_space(irradiance, top)[0, 0]
    assert filled[:5] == pytest.approx(0.5 * top[0, 0, :5])
    assert np.isnan(filled[5:]).all()
