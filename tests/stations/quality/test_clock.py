import numpy as np

from stations.quality.flags import Flag
from tests.stations.factories import (
    checked,
    rows_with,
    said,
    series,
)


def test_a_clock_that_is_wrong_for_a_while():
    table = series(days=60)
    wrong = range(20 * 24, 32 * 24)
    table.loc[wrong, "ghi"] = table.ghi.shift(1)[wrong]
    result, report = checked(table)
    sunny = set(np.flatnonzero(table.ghi > 0))
    assert set(rows_with(Flag.CLOCK, result)) & sunny == set(wrong) & sunny
    assert "On 12 days from 2021-04-09 to 2021-04-20" in said(report)
