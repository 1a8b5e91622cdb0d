import pytest

from solaratlas.errors import InputError
from tests.stations.factories import read


@pytest.mark.parametrize(
    ("names", "date"), [("day", "2021/06/{0}"), ("year,month,day", "2021,6,{0}")]
)
def test_the_time_of_a_days_extreme_is_not_the_rows_time(names, date):
    row = date + ",2021/06/{0} 1{1}:17,30\n"
    rows = "".join(row.format(10 + n, n) for n in range(5))
    table = read(f"{names},at,GHI (MJ/m2)\n{rows}").table
    assert list(table.start.astype(str)) == [f"2021-06-1{n} 07:00:00" for n in range(5)]


@pytest.mark.parametrize(
    ("names", "date"),
    [
        ("date", "0001-06-{}"),
        ("date", "{}/06/0001"),
        ("date", "{} Jun 0001"),
        ("year,month,day", "0001,6,{}"),
    ],
)
def test_the_year_0001_is_not_2001(names, date):
    with pytest.raises(InputError, match=r"no date and time.*0001"):
        read(f"{names},GHI\n" + "".join(f"{date.format(day)},300\n" for day in range(13, 18)))


def test_a_day_of_a_named_month_is_not_a_day_of_the_year():
    with pytest.raises(InputError, match="No column holds dates"):
        read("Year: 2021\nMonth: June\nday,GHI\n1,300\n2,310\n3,305\n")
