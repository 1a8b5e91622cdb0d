import numpy as np
import pytest

from estimation import cross_validation
from solaratlas.errors import InputError
from tests.estimation import factories as made
from tests.estimation.factories import HOUR

ONE = [made.station()]
TWO = [made.station("a", 14), made.station("b", 14, seed=1)]
YEARS = [made.monthly_station(number) for number in range(5)]


def rows_of(stations):
    return [(station.code, start) for station in stations for start in station.bounds[0]]


@pytest.mark.parametrize(
    ("study", "scheme"), [(ONE, "weeks"), (TWO, "stations"), (YEARS[:1], "years"), (YEARS, "both")]
)
def test_every_row_is_held_out_once_and_far_from_what_is_trained_on(study, scheme):
    assert cross_validation.usual_scheme(study) == scheme
    folds = list(cross_validation.folds(study, scheme))
    assert sorted(row for fold in folds for row in rows_of(fold.test)) == sorted(rows_of(study))
    for fold in folds:
        (codes, times), (held_codes, held) = (
            map(np.array, zip(*rows_of(part), strict=True)) for part in (fold.train, fold.test)
        )
        if scheme in ("stations", "both"):
            assert not set(codes) & set(held_codes)
        if scheme in ("years", "both"):
            assert not set(times.astype("datetime64[Y]")) & set(held.astype("datetime64[Y]"))
        if scheme == "weeks":
            assert np.abs(times[:, None] - held).min() >= 6 * HOUR


@pytest.mark.parametrize("scheme", ["stations", "years", "both"])
def test_a_split_that_the_data_cannot_give_is_refused(scheme):
    with pytest.raises(InputError, match="two or more"):
        list(cross_validation.folds(ONE, scheme))
