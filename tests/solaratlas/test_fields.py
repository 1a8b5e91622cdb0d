import pytest
from django.contrib.gis.geos import GEOSGeometry

from tests.maps.factories import region_in

pytestmark = pytest.mark.django_db


def test_a_geometry_comes_back_as_it_went_in(tmp_path):
    region = region_in(tmp_path)
    stored = type(region).objects.get().outline
    assert isinstance(stored, GEOSGeometry) and stored.srid == 4326
    assert stored.equals_exact(region.outline)
