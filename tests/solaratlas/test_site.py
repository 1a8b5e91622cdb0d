import io
import os
import time

import pytest
from django.contrib.auth.models import User
from django.contrib.gis.geos import GEOSGeometry
from PIL import Image

from solaratlas import elevation
from solaratlas.csv_export import to_csv
from solaratlas.errors import InputError
from solaratlas.jobs import runner
from solaratlas.models import Change, Installation
from solaratlas.services import first_admin, queue, storage_owner
from solaratlas.services.import_roots import importable_path
from solaratlas.store import storage
from solaratlas.views.downloads import attachment
from stations.models import Station
from tests.maps.factories import region_in

pytestmark = pytest.mark.django_db

ACCOUNT = {"username": "ada", "password1": "plum-kettle-93", "password2": "plum-kettle-93"}


def test_the_first_admin_needs_the_printed_address_and_only_once(client):
    assert client.post("/setup/?token=guess", ACCOUNT).status_code == 403
    path = first_admin.setup_path()
    client.post(path, ACCOUNT)
    client.post(path, ACCOUNT | {"username": "eve"})
    assert list(User.objects.values_list("username", "is_superuser")) == [("ada", True)]
    assert first_admin.setup_path() is None


@pytest.mark.parametrize("page", ["/login/", "/admin/login/"])
def test_guessing_passwords_is_stopped(client, admin_user, page):
    answers = [client.post(page, {"username": "admin", "password": "no"}) for _ in range(11)]
    assert [answer.status_code for answer in answers] == [200] * 10 + [429]
    assert int(answers[-1]["Retry-After"]) > 0


def test_a_token_is_shown_once_and_replaces_the_last(admin_client, client):
    first, second = (admin_client.post("/account/").context["new_token"] for _ in range(2))
    assert second not in admin_client.get("/account/").text
    answers = [
        client.get("/api/v1/jobs/", headers={"Authorization": f"Token {t}"})
        for t in (first, second)
    ]
    assert [answer.status_code for answer in answers] == [401, 200]


def test_pages_forbid_inline_code_and_other_hosts(client, settings):
    assert "unsafe" not in client.get("/")["Content-Security-Policy"]
    settings.BASEMAP_URL = "https://{s}.tiles.example/{z}/{x}/{y}.png"
    policy = client.get("/")["Content-Security-Policy"]
    assert "default-src 'self'; img-src 'self' data: https://*.tiles.example;" in policy


def test_who_changed_what_is_logged(admin_client):
    admin_client.post(
        "/api/v1/stations/", {"code": "a", "latitude": 1, "longitude": 2}, "application/json"
    )
    Station.objects.get().delete()
    changes = Change.objects.filter(kind="stations.station").values_list("who", "action")
    assert {("admin", "added"), ("command or worker", "deleted")} <= set(changes)


def test_only_paths_under_a_root_may_be_named(settings, tmp_path):
    root = tmp_path / "incoming"
    root.mkdir()
    (root / "link").symlink_to(tmp_path)
    settings.IMPORT_ROOTS = [str(root)]
    assert importable_path("scenes") == importable_path(str(root / "scenes")) == root / "scenes"
    for name in ("..", str(tmp_path), "link/other", f"{root}2", "a\0"):
        with pytest.raises(InputError, match="outside"):
            importable_path(name)


def test_text_stays_text_in_spreadsheets_and_headers():
    assert to_csv([["=1+1", " @a", -1.23456, float("nan"), True]]) == "'=1+1,' @a,-1.235,,true\n"
    header = attachment(b"", '../a"\r\nX: b.csv', "text/csv")["Content-Disposition"]
    assert header == 'attachment; filename="_a_X_ b.csv"'


def test_a_geometry_comes_back_as_it_went_in(tmp_path):
    region = region_in(tmp_path)
    stored = type(region).objects.get().outline
    assert isinstance(stored, GEOSGeometry) and stored.srid == 4326
    assert stored.equals_exact(region.outline)


def test_a_failed_write_leaves_nothing():
    with pytest.raises(RuntimeError), storage.writing("a/b.txt") as path:
        path.write_text("half")
        raise RuntimeError
    assert not storage.exists("a/b.txt") and not list(storage.temporary_folder().iterdir())


def leave_old_file(key):
    storage.write_bytes(key, b"x")
    os.utime(storage.path(key), (time.time() - 2 * 86400,) * 2)


def test_clean_up_deletes_only_old_files_that_nothing_needs(monkeypatch):
    storage_owner.claim_storage()
    monkeypatch.setattr(storage_owner, "needed_keys", lambda: {"layers/needed"})
    for key in ("layers/needed", "layers/unused", "derived/cache", ".tmp/left"):
        leave_old_file(key)
    storage.write_bytes("layers/young", b"x")
    runner.run_to_end(queue.submit("clean_up", "Clean up", {}))
    left = {file.key for file in storage.listing() if not file.key.startswith("owners")}
    assert left == {"layers/needed", "layers/young", "derived/cache"}
    assert not storage.exists(".tmp/left")


def test_a_wrong_database_never_cleans_up_another_ones_files():
    storage_owner.claim_storage()
    leave_old_file("uploads/precious")
    Installation.objects.all().delete()
    storage_owner.claim_storage()
    runner.run_to_end(queue.submit("clean_up", "Clean up", {}))
    assert storage.exists("uploads/precious")


def test_terrain_agrees_with_pvlib():
    from pvlib.location import lookup_altitude

    for place in [(46.21, 7.33), (36.62, -116.02), (-33.51, -59.51), (0.01, -30.01)]:
        assert elevation.altitude(*place) == lookup_altitude(*place)
    assert elevation.is_land([46.2, 0], [7.3, 330]).tolist() == [True, False]


def test_the_base_map_tells_land_from_sea(client):
    def colour(path):
        return Image.open(io.BytesIO(client.get(path).content)).convert("RGB").getpixel((128, 128))

    sahara, atlantic = colour("/basemap/6/33/27.png"), colour("/basemap/6/25/27.png")
    assert sahara[0] > sahara[2] and atlantic[0] < atlantic[2]
    assert client.get("/basemap/0/0/0.png").status_code == 200
    assert client.get("/basemap/1/2/0.png").status_code == 404
