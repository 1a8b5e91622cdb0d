import pytest

from tests.stations.factories import (
    logged,
    read,
    series,
)


@pytest.mark.parametrize(
    ("header", "told"),
    [
        ("Latitude: 32.23\nLongitude: 110.95", "sign of the longitude"),
        ("Lat;33°25'N\nLon;112°W", "another station"),
    ],
)
def test_the_site_in_a_file_is_checked_against_the_station(header, told):
    report = read(f"{header}\n{logged(series(), -7)}").report
    assert told in str(report.doubts[0])
