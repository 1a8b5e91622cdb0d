import numpy as np
import pandas as pd
import pytest

from maps.science import matchups
from tests.made_up import HOUR, ground, hours

LOCATION = matchups.Location(45.0, 10.0, 1)


def series(first="2024-03-01", last="2024-04-30", **options):
    return ground(hours(first, last) - HOUR, HOUR, 45.0, 10.0, **options)


def test_only_complete_days_count_and_months_need_twenty():
    measured = series()
    noon = measured["start"].dt.hour == 11
    measured.loc[noon & (measured["start"] > "2024-04-19T23"), "ghi"] = np.nan
    measured.loc[measured["ghi"] == 0, "ghi"] = np.nan  # blank nights are no gaps
    pairs = matchups.pair(measured, series(factor=1.1), LOCATION)
    assert len(pairs["day"]) == 31 + 19
    assert pairs["hour"]["start"].max() < pd.Timestamp("2024-04-20")
    assert (pairs["hour"]["extraterrestrial"] > 0).all()
    assert pairs["month"]["start"].tolist() == [pd.Timestamp("2024-03-01")]
    for table in pairs.values():
        assert table["estimated"].to_numpy() == pytest.approx(1.1 * table["measured"], rel=2e-4)


def test_a_daily_station_keeps_its_own_days():
    measured = ground(hours("2024-03-02", "2024-03-09", 24), 24 * HOUR, 45.0, 10.0)
    pairs = matchups.pair(measured, series(), LOCATION)
    assert pairs["hour"].empty
    assert pairs["day"]["start"].tolist() == measured["start"].tolist()
    assert pairs["day"]["estimated"].to_numpy() == pytest.approx(measured["ghi"], rel=1e-3)


def test_a_reference_is_never_averaged_over_other_days_than_ours():
    pairs = matchups.pair(
        series(), series(), LOCATION, {"short": series("2024-03-01", "2024-04-25")}
    )
    assert pairs["month"]["short"].notna().tolist() == [True, False]


def test_without_filled_values_a_day_is_the_sum_of_its_observed_hours():
    estimated = series().assign(observed=1.0)
    is_filled = estimated["start"].dt.hour == 11
    estimated.loc[is_filled, ["ghi", "observed"]] = 999, 0
    seen = matchups.without_filled(matchups.pair(series(), estimated, LOCATION))
    assert [len(seen[step]) for step in ("day", "month")] == [60, 2]
    assert seen["day"]["estimated"].to_numpy() == pytest.approx(seen["day"]["measured"])
    assert seen["day"]["measured"].sum() * 24 == pytest.approx(series()["ghi"][~is_filled].sum())
