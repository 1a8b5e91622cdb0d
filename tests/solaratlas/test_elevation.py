import pytest

from solaratlas import elevation

pytestmark = pytest.mark.django_db


def test_terrain_agrees_with_pvlib():
    from pvlib.location import lookup_altitude

    for place in [(46.21, 7.33), (36.62, -116.02), (-33.51, -59.51), (0.01, -30.01)]:
        assert elevation.altitude(*place) == lookup_altitude(*place)
    assert elevation.is_land([46.2, 0], [7.3, 330]).tolist() == [True, False]
