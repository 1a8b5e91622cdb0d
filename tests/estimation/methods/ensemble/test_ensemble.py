import numpy as np
import pytest

from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR, applied, fitted, rrmse

IMAGES = [made.station(seed=0)]
MONTHS = [made.monthly_station(number) for number in (0, 2, 4, 6)]


@pytest.mark.parametrize(
    ("study", "unseen"),
    [(IMAGES, [made.station(seed=1)]), (MONTHS, [made.monthly_station(n) for n in (1, 3, 5)])],
)
def test_about_four_in_five_measurements_lie_between_the_ensembles_quantiles(study, unseen):
    method, inside = fitted("ensemble", study), []
    for station in unseen:
        found, ghi = applied(method, station), station.ground["ghi"].to_numpy()[:, None]
        assert np.all((found.p10 <= found.ghi) & (found.ghi <= found.p90))
        inside += list(((ghi >= found.p10) & (ghi <= found.p90))[ghi > 20])
    assert 0.7 < np.mean(inside) < 0.92


def test_the_ensembles_day_is_the_mean_of_its_hours():
    method, station = fitted("ensemble", IMAGES), IMAGES[0]
    start = np.array([FIRST + 24 * HOUR])
    day = method.estimate_intervals(station.scenes(method.background), start, start + 24 * HOUR)
    assert day.ghi[0, 0] == pytest.approx(applied(method, station).ghi[24:48].mean(), rel=1e-4)


def test_the_ensemble_shrugs_off_bad_ground_values():
    ground = IMAGES[0].ground.copy()
    ground.loc[::25, "ghi"] *= 0.2
    ground.loc[7::50, "ghi"] = 9999
    method = fitted("ensemble", [IMAGES[0].with_ground(ground)])
    assert rrmse(method, made.station(seed=1)) < 10
