from datetime import date

import numpy as np
import pandas as pd
import pytest

from maps.science import variability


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
