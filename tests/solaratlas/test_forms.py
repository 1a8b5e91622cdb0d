"""No form overwrites a change that it has not seen."""

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.utils import timezone

from estimation.models import Region
from solaratlas.admin import EditableAdmin
from stations.models import Station
from tests.maps.factories import region_in
from tests.solaratlas.pages import inputs


@pytest.fixture
def station(db):
    return Station.objects.create(code="a", name="Old", latitude=1, longitude=2)


@pytest.mark.parametrize("page", ["/stations/a/edit/", "/admin/stations/station/{}/change/"])
def test_a_page_opened_earlier_keeps_a_station_private(admin_client, station, page):
    page = page.format(station.pk)
    opened = inputs(admin_client.get(page))
    Station.objects.update(measurements_public=False, altitude=30)
    station.managers.add(User.objects.create(username="tess"))
    assert admin_client.post(page, opened | {"name": "New"}).status_code == 302
    station.refresh_from_db()
    assert (station.name, station.measurements_public, station.altitude) == ("New", False, 30)
    assert station.managers.get().username == "tess"


@pytest.mark.parametrize("page", ["/regions/land/settings/", "/admin/estimation/region/{}/change/"])
def test_a_field_changed_twice_asks_first_and_keeps_what_was_typed(admin_client, tmp_path, page):
    region = region_in(tmp_path)
    page = page.format(region.pk)
    opened = inputs(admin_client.get(page))
    Region.objects.update(name="Theirs", is_public=False)
    region.readers.add(User.objects.create(username="tess"))
    refused = admin_client.post(page, opened | {"name": "Mine", "utc_offset": 3, "action": "save"})
    assert "Someone changed this to “Theirs”" in refused.text
    assert Region.objects.get().name == "Theirs"

    admin_client.post(page, inputs(refused) | {"action": "save"})
    region.refresh_from_db()
    assert (region.name, region.utc_offset, region.is_public) == ("Mine", 3, False)
    assert region.readers.count() == 1


def test_a_users_page_does_not_give_back_a_status_or_a_time(admin_client):
    user = User.objects.create(username="tess", is_staff=True, last_login=timezone.now())
    page = f"/admin/auth/user/{user.pk}/change/"
    opened = inputs(admin_client.get(page))
    later = (timezone.now() + timezone.timedelta(days=1)).replace(microsecond=0)
    User.objects.filter(pk=user.pk).update(is_staff=False, last_login=later)
    admin_client.post(page, opened | {"first_name": "Tess"})
    user.refresh_from_db()
    assert (user.first_name, user.is_staff, user.last_login) == ("Tess", False, later)


def test_every_editable_admin_page_is_guarded(admin_user, rf):
    request = rf.get("/")
    request.user = admin_user
    unguarded = [
        model.__name__
        for model, pages in admin.site._registry.items()
        if pages.has_change_permission(request) and not isinstance(pages, EditableAdmin)
    ]
    assert unguarded == []
