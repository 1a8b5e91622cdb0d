from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest

from solaratlas import intervals
from solaratlas.intervals import DAY, HOUR, Timing

START = np.datetime64("2024-03-01T00:00:00")


@pytest.mark.parametrize(
    ("hours", "timing", "step"),
    [
        (0, Timing.INSTANT, "hour"),
        (22, Timing.SUBDAILY, "hour"),
        (23, Timing.DAY, "day"),  # summer time begins
        (25, Timing.DAY, "day"),
        (27 * 24, Timing.MONTH, "month"),
    ],
)
def test_an_intervals_length_gives_its_timing(hours, timing, step):
    end = START + hours * HOUR
    assert intervals.timing_of(START, end) == timing and timing.finest_step == step
    assert intervals.is_subdaily(START, end) == (step == "hour")


def test_one_odd_interval_does_not_change_a_series_timing():
    start = START + np.arange(3) * DAY
    assert intervals.timing_of(start, start + np.array([24, 1, 24]) * HOUR) == Timing.DAY
    assert intervals.timing_of(start[:0], start[:0]) == Timing.INSTANT


def test_the_middle_of_a_table_is_in_seconds_whatever_its_unit():
    table = pd.DataFrame({"start": [START], "end": [START + HOUR]}).astype("datetime64[ns]")
    assert intervals.middle(table).tolist() == [datetime(2024, 3, 1, 0, 30)]


def test_amounts_are_shared_by_time_and_a_gap_gets_none():
    rows = np.array([0, 20]), np.array([10, 40])
    targets = np.array([-5, 5, 10, 30]), np.array([5, 30, 20, 99])
    assert intervals.shared_out(np.array([4.0, 6.0]), rows, targets) == pytest.approx([2, 5, 0, 3])


def test_moments_pass_between_numpy_and_the_database_in_utc():
    east = datetime(2024, 3, 1, 3, tzinfo=timezone(timedelta(hours=3)))
    assert intervals.naive(east) == START and intervals.naive_array([east])[0] == START
    assert intervals.aware(START) == east and intervals.aware(START).tzinfo is UTC


@pytest.mark.parametrize(("longitude", "offset"), [(7.4, 0), (7.6, 1), (-53, -4), (179, 12)])
def test_the_offset_is_that_of_the_nearest_meridian(longitude, offset):
    assert intervals.solar_utc_offset(longitude) == offset


def test_the_long_term_months_are_the_mean_of_four_years():
    lengths = pd.period_range("2021-01", "2024-12", freq="M").days_in_month.to_numpy()
    np.testing.assert_array_equal(intervals.DAYS_IN_MONTH, lengths.reshape(4, 12).mean(axis=0))


def test_the_year_fraction_starts_again_each_year():
    times = np.array(["2023-01-01", "2023-07-02T15", "2024-01-01"], "datetime64[s]")
    assert intervals.year_fraction(times) == pytest.approx([0, 0.5, 0])
