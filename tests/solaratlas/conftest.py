import pytest

from tests import made_up
from tests.made_up import HOUR
from tests.maps.factories import ingest, region_in, station_with


@pytest.fixture
def stocked(tmp_path):
    """A region with three days of a product and a station. It has no atlas yet."""
    region, times = region_in(tmp_path), made_up.hours("2024-03-01", "2024-03-04")
    ingest(region, made_up.write_product(tmp_path / "ghi.nc", times + HOUR // 2))
    station_with(tmp_path, "s1", 45.125, 10.125, made_up.ground(times, HOUR, 45.125, 10.125))
    return region
