import pytest

from estimation.models import Region
from estimation.services.regions import delete_region
from tests import made_up
from tests.maps.factories import build, ingest, region_in

pytestmark = pytest.mark.django_db


def test_a_taken_short_name_is_refused_but_a_repeated_command_is_not(tmp_path, admin_client):
    assert region_in(tmp_path) == region_in(tmp_path)
    outline = (tmp_path / "land.geojson").read_text()
    form = {"name": "Land", "drawn": outline, "resolution": 0.05, "is_public": "on"}
    page = admin_client.post("/regions/new/", form)
    assert page.status_code == 400 and "another region" in page.text
    with (tmp_path / "land.geojson").open("rb") as file:
        answer = admin_client.post("/api/v1/regions/", {"slug": "land", "outline_file": file})
    assert answer.status_code == 400


def test_a_name_needs_no_latin_letter(tmp_path, admin_client):
    outline = made_up.write_outline(tmp_path / "outline.geojson", made_up.BOUNDS).read_text()
    for name in ("Ελλάδα", "中国"):
        form = {"name": name, "drawn": outline, "resolution": 0.05}
        assert admin_client.post("/regions/new/", form, follow=True).status_code == 200
        assert Region.objects.filter(name=name).exists()


def test_a_region_that_is_made_again_shows_no_tile_of_the_old_one(tmp_path, client):
    def make(day):
        region = region_in(tmp_path)
        times = made_up.hours(f"2024-03-0{day}", f"2024-03-0{day + 1}") + made_up.HOUR // 2
        ingest(region, made_up.write_product(tmp_path / f"{day}.nc", times))
        build(region)
        return region

    old = make(1)
    address = "/layers/land/1/ghi/2024-03-01/10/540/367.png?fit=1"
    tile = client.get(address)
    assert {"public", "max-age=0", "must-revalidate"} == set(tile["Cache-Control"].split(", "))
    cached = {"If-None-Match": tile["ETag"]}
    assert client.get(address, headers=cached).status_code == 304
    delete_region(old)
    make(5)
    assert client.get(address, headers=cached).status_code == 404
