import numpy as np

from stations.quality.flags import Flag
from tests.stations.factories import (
    checked,
    rows_with,
    said,
    series,
)


def test_a_sensor_that_drifts_over_years_is_flagged_once_it_is_far_off():
    sound = series(start="2018-01-01 07:00", days=4 * 365, step="1D")
    assert checked(sound).report.warnings == []
    loss = np.clip((np.arange(len(sound)) - 730) / 730, 0, 1) * 0.25
    result, report = checked(sound.assign(ghi=sound.ghi * (1 - loss)))
    flagged = rows_with(Flag.DRIFT, result)
    assert 0.08 < loss[flagged[0]] < 0.16
    assert flagged == list(range(flagged[0], flagged[-1] + 1))
    assert flagged[-1] >= len(sound) - 31
    assert "drifted" in said(report)


def test_drift_within_a_year_is_only_warned_of():
    table = series(start="2018-01-01 07:00", days=365, step="1D")
    report = checked(table.assign(ghi=table.ghi * np.linspace(1, 0.75, 365))).report
    assert "drifting" in said(report)
    assert report.flagged == {}
