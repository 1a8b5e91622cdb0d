from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from estimation.grid import Grid
from maps.periods import Period
from maps.science import averaging, matchups, variability
from maps.science.adaptation import Adaptation, adapt
from maps.science.areas import Area, class_edges
from maps.science.filling import fill_in_space
from solaratlas.errors import InputError, NewerFormatError
from tests.made_up import HOUR, ground, hours

PLACE = matchups.Location(45.0, 10.0, 1)
MONTHS = [f"{year}-{month:02d}" for year in (2023, 2024) for month in range(1, 13)]


def test_space_is_filled_with_the_index_and_only_nearby():
    top = np.linspace(500, 1000, 10, dtype="float32").reshape(1, 1, 10)
    irradiance = np.where(np.arange(10) < 2, 0.5 * top, np.nan).astype("float32")
    filled = fill_in_space(irradiance, top)[0, 0]
    assert filled[:5] == pytest.approx(0.5 * top[0, 0, :5])
    assert np.isnan(filled[5:]).all()


def test_the_spread_across_years_skips_missing_ones():
    years = np.array([[1.0, 4, np.nan], [3, np.nan, np.nan]])
    mean, deviation, count = averaging.across_years(years)
    np.testing.assert_allclose([mean, deviation], [[2, 4, np.nan], [2**0.5, np.nan, np.nan]])
    assert count.tolist() == [2, 1, 0]


def test_areas_are_true_areas():
    triangle = shapely.Polygon([(0.3, 10.2), (19.1, 12.7), (7.7, 69.4)])
    expected = abs(Geod(ellps="WGS84").geometry_area_perimeter(triangle.segmentize(0.1))[0]) / 1e6
    assert Area.of(triangle, Grid(0, 70, 1, 20, 60)).km2.sum() == pytest.approx(expected, rel=0.005)


def test_statistics_weigh_by_area_and_leave_out_missing_cells():
    grid = Grid(0, 60.5, 1, 2, 61)
    values = np.full(grid.shape, np.nan)
    values[0], values[-1] = 1, 4  # at 60° a cell is half as large as at the equator
    figures = Area.of(shapely.box(*grid.bounds), grid).statistics(values, [0, 2, 5])
    assert (figures.minimum, figures.maximum) == (1, 4)
    assert (figures.mean, figures.deviation) == pytest.approx((3, 2**0.5))
    assert figures.shares == pytest.approx([100 / 3, 200 / 3])
    assert figures.covered < 4


def test_an_area_may_be_tiny_or_written_west_of_180():
    grid = Grid(179, 1, 1, 2, 1)
    assert Area.of(shapely.box(-179.8, 0.2, -179.2, 0.8), grid).cells.tolist() == [1]
    assert Area.of(shapely.box(179.5, 0.5, 179.5001, 0.5001), grid).cells.tolist() == [0]
    assert Area.of(shapely.box(0, 0, 1, 1), grid).statistics(np.ones((1, 2))) is None


@pytest.mark.parametrize(("low", "high"), [(3.79, 7.21), (0, 0), (5, 5), (0.31, 0.33), (12, 980)])
def test_classes_hold_the_range(low, high):
    edges = class_edges(low, high)
    assert edges[0] <= low and edges[-1] >= high and 2 <= len(edges) <= 8


def network(ratio, seed=0):
    random = np.random.default_rng(seed)
    latitude, longitude = random.uniform(51, 53, (2, 10))
    estimated = np.tile(100 + 50 * np.sin(np.arange(24))[:, None], 10)
    measured = estimated * ratio * random.normal(1, 0.01, estimated.shape)
    return adapt(MONTHS, measured, estimated, latitude, longitude)


def test_a_shared_seasonal_error_is_learnt_and_fades_with_distance():
    ratio = np.tile(np.where(np.arange(12) == 5, 1.1, 1.0), 2)[:, None]
    adaptation = network(ratio)
    assert adaptation.rrmse_before > 1.8 and adaptation.rrmse_after < 1.25  # the noise is 1 %

    def factor(month, latitude):
        place = np.array([latitude]), np.array([52.0])
        return adaptation.correction.factor(month, *place, adaptation.strength)[0]

    assert factor("2024-06", 52) == pytest.approx(1.1, abs=0.015)
    assert factor("2031-06", 52) == pytest.approx(1.1, abs=0.015)
    assert factor("2024-01", 52) == pytest.approx(1.0, abs=0.015)
    assert factor("2024-06", 52) > factor("2024-06", 40) > factor("2024-06", -20) < 1.005


def test_noise_is_not_adapted_to():
    adaptation = network(1.0)
    assert adaptation.strength == 0
    assert adaptation.rrmse_after == adaptation.rrmse_before


def test_an_adaptation_is_stored_with_a_format_version():
    saved = network(1.05).to_json()
    assert Adaptation.from_json(saved).to_json() == saved
    with pytest.raises(NewerFormatError):
        Adaptation.from_json(saved | {"format_version": 99})


def series(first="2024-03-01", last="2024-04-30", **options):
    return ground(hours(first, last) - HOUR, HOUR, 45.0, 10.0, **options)


def test_only_complete_days_count_and_months_need_twenty():
    measured = series()
    noon = measured["start"].dt.hour == 11
    measured.loc[noon & (measured["start"] > "2024-04-19T23"), "ghi"] = np.nan
    measured.loc[measured["ghi"] == 0, "ghi"] = np.nan  # blank nights are no gaps
    pairs = matchups.pair(measured, series(factor=1.1), PLACE)
    assert len(pairs["day"]) == 31 + 19
    assert pairs["hour"]["start"].max() < pd.Timestamp("2024-04-20")
    assert (pairs["hour"]["extraterrestrial"] > 0).all()
    assert pairs["month"]["start"].tolist() == [pd.Timestamp("2024-03-01")]
    for table in pairs.values():
        assert table["estimated"].to_numpy() == pytest.approx(1.1 * table["measured"], rel=2e-4)


def test_a_daily_station_keeps_its_own_days():
    measured = ground(hours("2024-03-02", "2024-03-09", 24), 24 * HOUR, 45.0, 10.0)
    pairs = matchups.pair(measured, series(), PLACE)
    assert pairs["hour"].empty
    assert pairs["day"]["start"].tolist() == measured["start"].tolist()
    assert pairs["day"]["estimated"].to_numpy() == pytest.approx(measured["ghi"], rel=1e-3)


def test_a_reference_is_never_averaged_over_other_days_than_ours():
    pairs = matchups.pair(series(), series(), PLACE, {"short": series("2024-03-01", "2024-04-25")})
    assert pairs["month"]["short"].notna().tolist() == [True, False]


def test_without_filled_values_a_day_is_the_sum_of_its_observed_hours():
    estimated = series().assign(observed=1.0)
    is_filled = estimated["start"].dt.hour == 11
    estimated.loc[is_filled, ["ghi", "observed"]] = 999, 0
    seen = matchups.without_filled(matchups.pair(series(), estimated, PLACE))
    assert [len(seen[step]) for step in ("day", "month")] == [60, 2]
    assert seen["day"]["estimated"].to_numpy() == pytest.approx(seen["day"]["measured"])
    assert seen["day"]["measured"].sum() * 24 == pytest.approx(series()["ghi"][~is_filled].sum())


def test_p90_is_exceeded_nine_times_in_ten_however_short_the_record():
    years = np.random.default_rng(0).normal(1000, 50, (2000, 4))
    exceeded = [year[3] > variability.spread(year[:3]).p90 for year in years]
    assert np.mean(exceeded) == pytest.approx(0.9, abs=0.02)
    assert variability.spread(np.array([1000.0])).p90 is None


def test_dull_spells_do_not_run_across_a_gap():
    days = pd.Series(5.0, pd.date_range("2024-01-01", periods=60))
    days["2024-01-10":"2024-01-13"] = 1
    days["2024-02-01":"2024-02-06"] = 0.5
    days = days.drop(pd.Timestamp("2024-02-03"))
    assert [spell.days for spell in variability.dull_spells(days)] == [4, 3, 2]
    assert variability.DullSpell(3, date(2024, 2, 4), 0.5) in variability.dullest_runs(days)
    assert variability.dull_spells(days * 0 + 5) == ()


def test_the_typical_month_is_the_middling_one():
    dates = pd.date_range("2021-01-01", "2023-12-31")
    level = np.array([6, 4, 5])[dates.year - 2021]
    days = pd.DataFrame({"ghi": level + np.sin(dates.day.to_numpy())}, dates)
    assert variability.typical_months(days) == [2023] * 12
    assert variability.typical_months(days[:"2023-12-30"]) is None


@pytest.mark.parametrize(
    "name", ["2024-13", "2024-02-30", "2024-06-01T24", "month-13", "", "June", "２０２４"]
)
def test_a_bad_period_is_refused_with_examples(name):
    with pytest.raises(InputError, match="month-06"):
        Period.parse(name)
