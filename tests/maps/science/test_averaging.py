import numpy as np

from maps.science import averaging


def test_the_spread_across_years_skips_missing_ones():
    years = np.array([[1.0, 4, np.nan], [3, np.nan, np.nan]])
    mean, deviation, count = averaging.across_years(years)
    np.testing.assert_allclose([mean, deviation], [[2, 4, np.nan], [2**0.5, np.nan, np.nan]])
    assert count.tolist() == [2, 1, 0]
