import numpy as np
import pytest

from estimation.alignment import align

MIDNIGHT = np.datetime64("2024-06-01", "s")


def at(*hours):
    return MIDNIGHT + (np.array(hours) * 3600).astype("timedelta64[s]")


def aligned(values, own, scenes):
    return align(np.array(values, "float32")[:, None], own, scenes)[:, 0].tolist()


def test_a_mean_holds_from_its_start_up_to_its_end():
    times = at(-1, 0, 23.9, 24, 48)
    found = aligned([1, 2], (at(0, 24), at(24, 48)), (times, times))
    assert found == pytest.approx([np.nan, 1, 1, 2, np.nan], nan_ok=True)


def test_means_are_weighted_by_the_time_that_they_share_with_a_scene():
    own = at(0, 6, 18), at(6, 18, 24)
    assert aligned([4, 8, 0], own, (at(0), at(24))) == [5]
    assert aligned([4, 8, np.nan], own, (at(0), at(24))) == pytest.approx([20 / 3])
    assert np.isnan(aligned([4, np.nan, np.nan], own, (at(0), at(24))))


def test_instants_are_interpolated_but_not_across_long_gaps_or_beyond_the_ends():
    own, times = at(0, 3, 12), at(-0.5, 0, 1, 3, 7, 12, 13)
    found = aligned([0, 30, 60], (own, own), (times, times))
    assert found == pytest.approx([np.nan, 0, 10, 30, np.nan, 60, np.nan], nan_ok=True)
    assert aligned([0, 30, 60], (own, own), (at(0, 1), at(1, 3))) == pytest.approx([5, 20])


def test_a_field_without_times_is_missing():
    assert np.isnan(align(np.empty((0, 2)), (at(), at()), (at(1), at(1)))).all()
