import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from stations.tables import datetimes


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
