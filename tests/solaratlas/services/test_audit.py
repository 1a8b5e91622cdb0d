import pytest

from solaratlas.models import Change
from stations.models import Station

pytestmark = pytest.mark.django_db


def test_who_changed_what_is_logged(admin_client):
    admin_client.post(
        "/api/v1/stations/", {"code": "a", "latitude": 1, "longitude": 2}, "application/json"
    )
    Station.objects.get().delete()
    changes = Change.objects.filter(kind="stations.station").values_list("who", "action")
    assert {("admin", "added"), ("command or worker", "deleted")} <= set(changes)
