import numpy as np
import pytest
from scipy import sparse

from estimation.kernels.weighted_sums import Runs


@pytest.mark.parametrize("density", [0.02, 0.5, 1])
def test_runs_of_weights_give_the_sparse_product(density):
    random = np.random.default_rng(4)
    shares = random.random((9, 40), "f4") * (random.random((9, 40)) < density)
    shares[[0, 4, 8]] = 0
    # One cell ends on the pixel before the next begins: they are two runs.
    shares[1, 20:] = shares[2, :20] = 0
    shares[1, 19] = shares[2, 20] = 0.5
    fields = random.random((8, 40), "f4")
    runs = Runs(sparse.csr_array(shares))
    np.testing.assert_allclose(runs.times(list(fields)), fields @ shares.T, rtol=1e-5)
    with pytest.raises(ValueError, match=r"\(39,\).*\(40,\)"):
        runs.times([fields[0, :39]])
