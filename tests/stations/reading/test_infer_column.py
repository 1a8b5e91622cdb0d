import pandas as pd
import pytest

from solaratlas.errors import InputError
from stations.report import Basis
from tests.stations.factories import assert_same, read, said, series

TRUTH = series()
LOCAL = TRUTH.end - pd.Timedelta("7h")


def table_of(**columns):
    return pd.DataFrame({"time": LOCAL, **columns}).to_csv(index=False)


def test_the_column_that_follows_the_sun_is_proposed():
    others = {"a": 12 + 9 * TRUTH.cosine, "b": 0.7 * TRUTH.ghi - 60, "c": 2.1 * TRUTH.ghi}
    table, report = read(table_of(**others, x7=TRUTH.ghi))
    assert_same(table, TRUTH)
    choice = report.assumption("column")
    assert (choice.value, choice.basis) == ("x7", Basis.DOUBTFUL)


def test_a_table_in_which_nothing_follows_the_sun_is_refused():
    with pytest.raises(InputError, match="no irradiance"):
        read(table_of(a=12 + 9 * TRUTH.cosine, b=TRUTH.index % 5))


@pytest.mark.parametrize("title", ["", "Global radiation (W/m2)\n"])
def test_a_column_for_each_station_is_asked_about(title):
    text = title + table_of(Ajo=series(seed=2).ghi, Tucson=TRUTH.ghi)
    report = read(text).report
    assert [question.option for question in report.questions] == ["column"]
    assert "3 (Tucson)" in said(report)
    for option in ("column", "select"):
        table, report = read(text, **{option: "tucson"})
        assert_same(table, TRUTH)
        assert not report.needs_person


def test_days_of_several_stations_take_their_unit_from_the_title():
    text = "Daily global radiation (MJ/m2)\ndate,Ajo,Tucson\n2021-06-01,30,27\n2021-06-02,31,28\n"
    assert read(text).report.questions
    assert read(text, column="Tucson").table.ghi[0] == pytest.approx(27e6 / 86400)


def test_stations_over_repeated_names_keep_their_own_weather():
    rows = table_of(a=series(seed=2).ghi, b=30, c=TRUTH.ghi, d=20).split("\n", 1)[1]
    text = f",Ajo,,Tucson,\ntime,GHI,Air temp,GHI,Air temp\n{rows}"
    assert read(text).report.questions
    table = read(text, select="Tucson").table
    assert_same(table, TRUTH)
    assert set(table.temp_air) == {20}


@pytest.mark.parametrize("name", ["Rg", "strahl", "cglo", "glorad", "Fsd", "glbl_irad_amt"])
def test_a_networks_own_name_wins_over_a_heat_flux(name):
    table, report = read(table_of(**{"H (W/m2)": 0.4 * TRUTH.ghi - 20, name: TRUTH.ghi}))
    assert_same(table, TRUTH)
    assert not report.needs_person


def test_langleys_under_a_short_name():
    table = read("date,Sr (lang)\n2021-06-01,700\n2021-06-02,710\n").table
    assert table.ghi[0] == pytest.approx(700 * 41840 / 86400)
