import numpy as np
import pandas as pd
import pytest

from stations import aggregation
from stations.aggregation import by_step, mean_over
from tests.made_up import HOUR, ground, hours
from tests.stations.factories import (
    TUCSON,
    logged,
    read,
    series,
)

MINUTE = np.timedelta64(60, "s")

SITE = 45.0, 10.0


def minutes(first="2024-06-01", count=1440):
    return ground(np.datetime64(first, "s") + np.arange(count) * MINUTE, MINUTE, *SITE, 0.6)


def test_blank_nights_leave_a_day_complete():
    truth = series()
    table = read(logged(truth.assign(ghi=truth.ghi.where(truth.ghi > 0)), -7)).table
    days = aggregation.by_step(table, "day", *TUCSON[:2], utc_offset=-7)
    np.testing.assert_allclose(
        days.ghi, truth.ghi.to_numpy().reshape(4, 24).mean(axis=1), rtol=2e-3
    )


def test_minutes_average_to_hours_and_a_short_gap_is_scaled_over():
    series = minutes()
    series.loc[[600, 601], "ghi"] = np.nan
    series.loc[720:740, "ghi"] = np.nan
    expected = ground(hours("2024-06-01", "2024-06-02"), HOUR, *SITE, 0.6)
    means = mean_over(series, expected["start"].to_numpy(), expected["end"].to_numpy(), *SITE)
    assert np.flatnonzero(np.isnan(means)).tolist() == [12]
    assert np.delete(means, 12) == pytest.approx(expected["ghi"].drop(12).to_numpy(), abs=0.2)


def test_instants_stand_for_the_step_around_them():
    instants = ground(hours("2024-06-01", "2024-06-03"), 0 * HOUR, *SITE, 0.6)
    day = by_step(instants, "day", *SITE, 1)
    expected = ground(day["start"].to_numpy(), 24 * HOUR, *SITE, 0.6)
    assert day["ghi"].to_numpy()[:2] == pytest.approx(expected["ghi"].to_numpy()[:2], rel=0.005)


def test_coarse_data_serves_only_coarse_steps_and_keeps_its_bounds():
    days = ground(hours("2024-06-01", "2024-07-20", 24), 24 * HOUR, *SITE)
    assert by_step(days, "hour", *SITE, 1).empty
    pd.testing.assert_frame_equal(by_step(days, "day", *SITE, 1), days, check_dtype=False)
    assert by_step(days, "month", *SITE, 1)["ghi"].tolist() == [
        pytest.approx(days["ghi"][:30].mean())
    ]


def test_an_empty_series_gives_nothing():
    for step in ("hour", "day", "month"):
        assert by_step(minutes().iloc[:0], step, *SITE, 1).empty
