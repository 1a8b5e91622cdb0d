import pandas as pd
import pytest

from stations.report import Basis
from tests.stations.factories import (
    assert_same,
    logged,
    read,
    series,
)


@pytest.mark.parametrize(
    ("stamps", "unit", "value"),
    [
        (["2021-01", "2021-02"], "kWh/m2/day", [4.8, 4.8]),
        (["Jan 2021", "Feb 2021"], "kWh/m2", [4.8 * 31, 4.8 * 28]),
        (["2021-01-31", "2021-02-28"], "W/m2", [200, 200]),
        (["2021-01-15", "2021-02-15"], "MJ/m2/day", [17.28, 17.28]),
    ],
)
def test_monthly_values_get_calendar_bounds(stamps, unit, value):
    table = read(f"month,GHI ({unit})\n{stamps[0]},{value[0]}\n{stamps[1]},{value[1]}\n").table
    assert list(table.end.astype(str)) == ["2021-02-01 07:00:00", "2021-03-01 07:00:00"]
    assert list(table.ghi) == pytest.approx([200, 200])


@pytest.mark.parametrize("label", ["start", "end"])
def test_a_step_that_changes_is_kept_and_a_gap_is_no_step(label):
    hours, tens = series(days=2), series(start="2021-03-22 07:00", days=2, step="10min")
    truth = pd.concat([hours.drop([10, 11]), tens.drop(range(70, 90))], ignore_index=True)
    sums = truth.assign(ghi=truth.ghi * (truth.end - truth.start).dt.seconds / 1000)
    assert_same(
        read(logged(sums, -7, label, "time,GHI kJ/m2"), tz="UTC-7", label=label).table, truth
    )


@pytest.mark.parametrize("spelling", ["{}", "{}00", "{:02}:00"])
def test_hour_24_ends_its_own_day(spelling):
    truth = series()
    local = truth.start - pd.Timedelta("7h")
    rows = [
        f"{at:%Y-%m-%d},{spelling.format(at.hour + 1)},{ghi}"
        for at, ghi in zip(local, truth.ghi, strict=True)
    ]
    table, report = read("\n".join(["date,hour,ghi", *rows]), None, tz="UTC-7")
    assert_same(table, truth)
    assert report.assumption("label").basis == Basis.DATA


def test_29_february_is_kept_and_its_absence_is_a_gap():
    truth = series(start="2020-02-27 07:00")
    assert_same(read(logged(truth, -7)).table, truth)
    without = truth.drop(range(48, 72))
    assert_same(read(logged(without, -7)).table, without)
