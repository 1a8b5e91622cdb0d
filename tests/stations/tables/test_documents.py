import gzip

import pytest

from solaratlas.errors import InputError
from stations import limits
from stations.tables.documents import documents
from tests.stations.factories import (
    GOOD,
    assert_same,
    logged,
    read,
    series,
    zipped,
)


def test_a_stray_byte_does_not_change_the_encoding_of_the_rest():
    text = logged(series(), -7, names="Tarih,Küresel ışınım (W/m²)")
    assert_same(read(b"\xe9t\xe9\n" + text.encode()).table, series())


def test_limits_hold_after_unpacking(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    large = GOOD * 1000
    for content in (gzip.compress(large.encode()), zipped({"a.csv": large})):
        with pytest.raises(InputError, match="over the limit of 1 MB"):
            read(content)
    monkeypatch.setattr(limits, "MAX_ROWS", 50)
    with pytest.raises(InputError, match="over 50 rows"):
        read(GOOD)


@pytest.mark.parametrize("ends", [["\r\n"], ["\r"], ["\r\r\n"], ["\r\n", "\n"], ["\r\n", "\r"]])
def test_every_kind_of_line_end_becomes_the_same(ends):
    text = "".join(f"a,{row}{ends[row % len(ends)]}" for row in range(4))
    [(_name, document)] = documents(text.encode())
    assert document.data == b"a,0\na,1\na,2\na,3\n"
