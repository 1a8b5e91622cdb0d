from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimation import evaluation, scoring
from tests.estimation import factories as made


@pytest.mark.parametrize(("utc_offset", "hours_ahead"), [(None, 0), (0, 0), (9, 9), (-10, -10)])
def test_daily_scores_are_of_the_stations_own_days(utc_offset, hours_ahead):
    """The offsets are far from solar time, so that midnight falls in daylight."""
    study = [replace(made.station(days=21), utc_offset=utc_offset)]
    table = evaluation.cross_validate(made.untrained("heliosat", study), study, "weeks")
    [daily] = [row for row in scoring.scores(table) if row["name"] == "day"]
    local_day = (table["start"] + pd.Timedelta(hours=hours_ahead)).dt.date
    days = table.groupby(local_day)[["ghi", "measured_ghi"]]
    means = days.mean()[days.size() == 24]
    assert daily["n"] == len(means)
    errors = means["ghi"] - means["measured_ghi"]
    assert daily["rmse"] == pytest.approx(np.sqrt((errors**2).mean()), rel=1e-4)
