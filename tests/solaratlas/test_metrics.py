import math

import pytest

from solaratlas.metrics import score


def test_figures_by_hand():
    scores = score([110, 190, 330, math.nan, 5], [100, 200, 300, 400, math.nan])
    assert (scores.n, scores.mean, scores.mbe, scores.rmbe) == (3, 200, 10, 5)
    assert scores.rmse == pytest.approx(math.sqrt(1100 / 3))
    assert scores.rrmse == pytest.approx(math.sqrt(1100 / 3) / 2)
    assert scores.mae == pytest.approx(50 / 3)
    assert scores.r == pytest.approx(22000 / math.sqrt(20000 * 24800))


def test_figures_that_the_data_cannot_give_are_nan():
    assert math.isnan(score([], []).rmse)
    assert math.isnan(score([1], [2]).r)
    assert math.isnan(score([1, 2], [0, 0]).rrmse)
