import numpy as np
import pyarrow as pa
import pytest

from stations.reading.timestamps import row_times
from stations.tables import numbers
from tests.stations.factories import (
    read,
)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["987", "1,023", "950"], [987, 1023, 950]),
        (["987", "1.023", "950"], [987, 1023, 950]),
        (["987,5", "1.023,5", "1 001,5"], [987.5, 1023.5, 1001.5]),
        (["987.5", "1,023.5", "9.5E+02"], [987.5, 1023.5, 950]),
        (["(2)", "−2", "900 W/m²"], [-2, -2, 900]),
    ],
)
def test_marks_in_numbers(cells, expected):
    rows = [f"2021-06-01T{18 + i}:00Z;{cell}\n" for i, cell in enumerate(cells)]
    assert list(read("time;ghi (W/m2)\n" + "".join(rows)).table.ghi) == expected


@pytest.mark.parametrize("sign", ",.")
def test_days_of_some_thousand_watt_hours_are_not_taken_for_decimals(sign):
    rows = [f"2021-06-{10 + i};{7 + i % 2}{sign}{120 * i:03}\n" for i in range(6)]
    assert read("date;GHI (Wh/m2)\n" + "".join(rows)).table.ghi[0] == pytest.approx(7000 / 24)


@pytest.mark.parametrize("odd", ["7", "", "NaN", "1e3", "-.5", "1,5", "off"])
def test_numbers_are_the_same_with_and_without_a_cast(odd, monkeypatch):
    cells = pa.array(["2024", odd, *map(str, range(500))])
    quick = numbers.read_numbers(cells).values, row_times._numbers(cells)
    for module in (numbers, row_times):
        monkeypatch.setattr(module, "plain_numbers", lambda cells: None)
    plain = numbers.read_numbers(cells).values, row_times._numbers(cells)
    np.testing.assert_array_equal(quick, plain)
