import pytest

from tests.maps.factories import region_in


@pytest.fixture
def region(tmp_path):
    return region_in(tmp_path)
