"""Each quick way through a long file gives what the plain way does."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from stations.reading.timestamps import row_times
from stations.tables import datetimes, numbers, table
from stations.tables.documents import documents
from tests.stations.factories import logged, read, series


@pytest.mark.parametrize("repeats", [1, 3])
@pytest.mark.parametrize(
    "spelling", ["%d/%m/%Y %H:%M", "%m/%d/%y %I:%M:%S %p", "%Y-%m-%dT%H:%M+02:00", "%d.%m.%Y %Hh%M"]
)
def test_stamps_cut_in_halves_are_parsed_as_whole_ones(spelling, repeats, monkeypatch):
    monkeypatch.setattr(datetimes, "_MANY", 20)
    odd = ["", "time", "1/2/2024", "12:30", "1/2/2024 24:00", "1/2/2024 24:01", "1/2/2024 13:05 pm"]
    texts = [*pd.date_range("2024-02-28", periods=200, freq="17min").strftime(spelling), *odd]
    expected = np.repeat([datetimes.parse(text) for text in texts], repeats, axis=0).T
    np.testing.assert_array_equal(
        datetimes.parse_all(pa.array(np.repeat(texts, repeats))), expected
    )


@pytest.mark.parametrize("odd", ["7", "", "NaN", "1e3", "-.5", "1,5", "off"])
def test_numbers_are_the_same_with_and_without_a_cast(odd, monkeypatch):
    cells = pa.array(["2024", odd, *map(str, range(500))])
    quick = numbers.read_numbers(cells).values, row_times._numbers(cells)
    for module in (numbers, row_times):
        monkeypatch.setattr(module, "plain_numbers", lambda cells: None)
    plain = numbers.read_numbers(cells).values, row_times._numbers(cells)
    np.testing.assert_array_equal(quick, plain)


@pytest.mark.parametrize("ends", [["\r\n"], ["\r"], ["\r\r\n"], ["\r\n", "\n"], ["\r\n", "\r"]])
def test_every_kind_of_line_end_becomes_the_same(ends):
    text = "".join(f"a,{row}{ends[row % len(ends)]}" for row in range(4))
    [(_name, document)] = documents(text.encode())
    assert document.data == b"a,0\na,1\na,2\na,3\n"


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
