"""The ensemble's compiled loops refuse arrays that they would read past the end of."""

import numpy as np
import pytest

from estimation.methods.ensemble.kernel_ridge import KernelRidge
from estimation.methods.ensemble.time_means import time_means
from solaratlas.kernels import ShapeError


@pytest.fixture(scope="module")
def ridge():
    x = np.random.default_rng(0).normal(size=(50, 3))
    return KernelRidge.of(x, x[:, 0], np.ones(50))


@pytest.mark.parametrize("shape", [(5, 2), (5, 9), (3,)])
def test_rows_must_have_the_features_of_the_kernel(ridge, shape):
    with pytest.raises(ShapeError, match="x has the shape"):
        ridge.predict(np.zeros(shape))


@pytest.mark.parametrize("name", ["centre", "scale", "slopes", "weights"])
def test_the_arrays_of_a_kernel_must_fit_its_centres(ridge, name):
    with pytest.raises(ShapeError, match=name):
        ridge._replace(**{name: np.ones(2)}).predict(np.zeros((5, 3)))


@pytest.mark.parametrize(
    ("scans", "values", "ends", "name"),
    [
        ((4, 3), (4, 1), 2, "values"),
        ((4, 3), (2, 3), 2, "values"),
        ((4,), (4,), 2, "scans"),
        ((4, 3), (4, 3), 1, "window"),
    ],
)
def test_time_means_need_a_value_for_each_scan(scans, values, ends, name):
    with pytest.raises(ShapeError, match=name):
        time_means(np.zeros(scans), [(np.zeros(values), (np.zeros(2), np.ones(ends)))])
