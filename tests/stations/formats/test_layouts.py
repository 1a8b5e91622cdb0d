import calendar

import numpy as np
import pandas as pd
import pytest

from solaratlas.errors import InputError
from tests.stations.factories import assert_same, read, said, series

TRUTH = series()
TITLE = "Global radiation (W/m2)\n"
MONTHS = [150, 190, 240, 300, 330, 340, 300, 280, 250, 210, 170, 140]


def by_hours(names, title=TITLE, hours=slice(None)):
    days = pd.Index(pd.date_range("2021-03-20", periods=4), name="Date")
    wide = pd.DataFrame(TRUTH.ghi.to_numpy().reshape(4, 24), days, names).iloc[:, hours]
    return title + wide.assign(Total=wide.sum(axis=1)).to_csv()


def long_table(**labels):
    rows = [
        pd.DataFrame({"time": TRUTH.end, "variable": label, "value": values, "unit": unit})
        for label, (values, unit) in labels.items()
    ]
    return pd.concat(rows)


@pytest.mark.parametrize(
    "names",
    [
        [f"{hour + 1:02}:00" for hour in range(24)],
        [f"{(hour + 1) % 24:02}:00" for hour in range(24)],
        [f"{hour}-{hour + 1}" for hour in range(24)],
        [f"H{hour + 1:02}" for hour in range(24)],
        [f"{hour + 1}00" for hour in range(24)],
        list(range(24)),
    ],
)
def test_a_column_for_each_hour(names):
    table, report = read(by_hours(names))
    assert_same(table, TRUTH)
    assert not report.needs_person


def test_hours_of_daylight_alone():
    table = read(by_hours(range(1, 25), hours=slice(4, 20))).table
    assert_same(table, TRUTH[(TRUTH.index % 24 >= 4) & (TRUTH.index % 24 < 20)])


def test_hours_without_a_title_are_a_guess_and_those_of_another_variable_are_refused():
    assert read(by_hours(range(1, 25), title="")).report.assumption("column").needs_person
    with pytest.raises(InputError, match="no GHI"):
        read(by_hours(range(1, 25), title="Diffuse radiation (W/m2)\n"))


def test_a_bad_cell_is_named_by_its_own_line():
    text = by_hours(range(1, 25)).replace("2021-03-22,0.0", "2021-03-22,oops")
    assert "“oops” on line 5" in said(read(text).report)


@pytest.mark.parametrize("names", [calendar.month_abbr[1:], range(1, 13)])
def test_a_column_for_each_month(names):
    wide = pd.DataFrame([MONTHS] * 2, pd.Index([2020, 2021], name="Year"), names)
    table = read(TITLE + wide.assign(Annual=240).to_csv()).table
    assert list(table.ghi) == MONTHS * 2
    assert str(table.start[13]) == "2021-02-01 07:00:00"


def test_a_column_for_each_day_of_the_month():
    days = ",".join(map(str, range(1, 32)))
    text = f"{TITLE}Year,Month,{days}\n2021,4{',300' * 30},\n2021,5{',330' * 31}\n"
    table, report = read(text)
    assert (list(table.ghi), report.warnings) == ([300] * 30 + [330] * 31, [])


@pytest.mark.parametrize("order", ["time", "variable"])
def test_a_row_for_each_variable(order):
    rows = long_table(air_temperature=(68, "°F"), global_radiation=(TRUTH.ghi * 3.6, "kJ/m2"))
    table, report = read(rows.sort_values(order).to_csv(index=False))
    assert_same(table, TRUTH)
    np.testing.assert_allclose(table.temp_air, 20)
    assert not report.needs_person


def test_a_long_table_keeps_its_stations_apart_and_reports_repeats():
    rows = long_table(GHI=(TRUTH.ghi, "W/m2"), RH=(40, "%"))
    both = pd.concat([rows.assign(station="a", value=1), rows.assign(station="b")])
    assert read(both.to_csv(index=False)).report.questions
    assert_same(read(both.to_csv(index=False), select="b").table, TRUTH)
    assert "repeat a stamp: 96" in said(
        read(both.drop(columns="station").to_csv(index=False)).report
    )


def test_a_long_table_of_another_variable_is_refused():
    with pytest.raises(InputError, match="no irradiance"):
        read(long_table(air_temperature=(20, "°C")).to_csv(index=False))


def test_a_first_year_that_begins_late_is_kept():
    names, values = ",".join(calendar.month_abbr[1:]), ",".join(map(str, MONTHS))
    text = f"{TITLE}Year,{names}\n2019{',' * 11}170,140\n2020,{values}\n2021,{values}\n"
    assert list(read(text).table.ghi.dropna()) == [170, 140, *MONTHS, *MONTHS]


def test_mean_days_of_each_month_are_no_series():
    rows = "".join(f"{hour}{',500' * 12}\n" for hour in range(24))
    with pytest.raises(InputError, match="No column holds dates"):
        read(f"Global radiation 2021 (W/m2)\nHour,{','.join(calendar.month_abbr[1:])}\n{rows}")
