import pytest

from solaratlas.errors import InputError
from tests.stations.factories import (
    assert_same,
    logged,
    read,
    series,
)


@pytest.mark.parametrize("spelling", ["%y%m%d", "%d%m%Y", "%m%d%y"])
def test_dates_of_bare_digits_in_any_order(spelling):
    text = logged(series(), -7, names="date,time,ghi", spelling=f"{spelling},%H%M")
    assert_same(read(text).table, series())


def test_day_or_month_first_is_settled_by_the_run_of_days_or_asked():
    two_days = series(start="2021-02-01 07:00", days=2)
    for spelling in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"):
        assert_same(read(logged(two_days, -7, spelling=spelling)).table, two_days)

    one_day = logged(two_days[:24], -7, "start", spelling="%d/%m/%Y %H:%M")
    assert [each.option for each in read(one_day, tz="UTC-7").report.questions] == ["dates"]
    assert_same(read(one_day, tz="UTC-7", label="start", dates="dmy").table, two_days[:24])
    with pytest.raises(InputError, match="--dates dmy"):
        read(logged(series(), spelling="%d/%m/%Y %H:%M"), dates="mdy")
