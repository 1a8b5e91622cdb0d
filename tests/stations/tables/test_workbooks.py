import io

import openpyxl
import pandas as pd
import pytest

from solaratlas.errors import InputError
from tests.stations.factories import (
    assert_same,
    read,
    series,
    workbook,
)


def test_a_workbook_with_a_sheet_of_notes_and_cells_of_dates_and_times():
    truth = series()
    local = truth.end - pd.Timedelta(hours=7)
    rows = [[None, at.date(), at.time(), ghi] for at, ghi in zip(local, truth.ghi, strict=True)]
    content = workbook({"Notes": [["Roof"]], "Data": [[], [None, "Date", "Time", "GHI"], *rows]})
    assert_same(read(content).table, truth)


def test_a_workbook_with_one_far_cell_is_refused_before_it_fills_the_memory():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(saved)
    with pytest.raises(InputError, match="million cells"):
        read(saved.getvalue())
