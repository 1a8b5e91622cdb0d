import numpy as np
import pandas as pd
import pytest

from stations.tables import table
from tests.stations.factories import (
    assert_same,
    logged,
    read,
    series,
)


@pytest.mark.parametrize("change", ["", "an empty line", "a word", "decimal commas", "an offset"])
def test_the_quick_way_for_long_tidy_tables_gives_the_same(change):
    truth = series(days=2, step="1min")
    text = logged(truth, -7, spelling="%Y-%m-%dT%H:%M:%S" + "-07:00" * (change == "an offset"))
    if change == "an empty line":
        text = text.replace("\n2021-03-21T12:00", "\n\n2021-03-21T12:00")
    elif change == "a word":
        text = text.replace("2021-03-21T01:00:00,0", "2021-03-21T01:00:00,off")
        truth.loc[1499, "ghi"] = np.nan
    elif change == "decimal commas":
        text = text.replace(",", ";").replace(".", ",")
    assert_same(read(text).table, truth)


def test_columns_set_with_spaces_keep_their_places_around_a_blank():
    text = (
        "      Date  Time  Air temp  Solar rad\n"
        "2021-06-01 10:00      25.0        700\n"
        "2021-06-01 11:00                  850\n"
        "2021-06-01 12:00      27.0        950\n"
    )
    table = read(text, tz="UTC-7", label="end").table
    assert list(table.ghi) == [700, 850, 950]
    assert table.temp_air.count() == 2


@pytest.mark.parametrize("end", ["", "\n", "\n\n\n"])
@pytest.mark.parametrize("within", ["\n", "\n\n"])
def test_empty_lines_move_no_line_number(end, within, monkeypatch):
    text = logged(series(), -7).replace("\n2021-03-21 12:00", f"{within}2021-03-21 12:00")
    text = text.replace("2021-03-22 01:00,0", "2021-03-22 01:00,off").rstrip() + end
    plain = read(text)
    monkeypatch.setattr(table, "_WORTH_A_TRY", 10)
    quick = read(text)
    pd.testing.assert_frame_equal(quick.table, plain.table)
    assert quick.report == plain.report
    assert quick.report.warnings[0].values["line"] == 49 + len(within)
