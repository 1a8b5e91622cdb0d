"""The services' seam: one that the test declares works by command, page and API."""

import shutil
import sys
from datetime import date
from types import SimpleNamespace

import pytest

from estimation.models import Feed, Scene
from estimation.services import feeds
from estimation.sources import SERVICES
from estimation.sources.base import FeedOption, Service, SourceFile
from solaratlas.errors import InputError
from tests.made_up import hours, write_product
from tests.maps.factories import region_in

DAYS = {"first_day": "2024-06-01", "last_day": "2024-06-02"}


@pytest.fixture
def fetched(db, tmp_path, monkeypatch):
    """The addresses that the service has been asked for."""
    asked = []

    class Shelf(Service):
        title = "Files on a shelf"
        address_prefix = "shelf:"
        options = {"edition": FeedOption("Edition", (1, 2))}

        def first_day(self, query):
            return date(2024, 1, 1)

        def list(self, query, period):
            yield SourceFile(f"shelf:{query.options['edition']}/{period:%Y-%m-%d}.nc", 1, 0)

        def fetch(self, file, folder, request):
            asked.append(file.address)
            day = file.address[-13:-3]
            made = write_product(tmp_path / "day.nc", hours(f"{day}T10", f"{day}T13"))
            return shutil.copy(made, folder / f"{day}.nc")

    monkeypatch.setitem(SERVICES, "shelf", "Shelf")
    monkeypatch.setitem(sys.modules, "estimation.sources.shelf", SimpleNamespace(Shelf=Shelf))
    region_in(tmp_path)
    return asked


def test_its_archive_is_fetched_once(fetched, command, work):
    span = "--from", DAYS["first_day"], "--to", DAYS["last_day"]
    command("add_feed", "land", "--service", "shelf", "--set", "edition=2", *span)
    for _ in range(3):
        feeds.poll(Feed.objects.get())
        work()
    assert fetched == ["shelf:2/2024-06-01.nc", "shelf:2/2024-06-02.nc"]
    assert Scene.objects.count() == 6 and Feed.objects.get().done_until.day == 3


def test_the_page_and_the_api_add_the_same_feed(fetched, admin_client):
    assert "Files on a shelf" in admin_client.get("/regions/land/add/").text
    form = {f"shelf-{name}": value for name, value in (DAYS | {"edition": "2"}).items()}
    answer = admin_client.post("/regions/land/add/", form | {"action": "feed-shelf"}, follow=True)
    assert "Files on a shelf" in answer.text
    body = DAYS | {"kind": "shelf", "options": {"edition": 2}}
    answer = admin_client.post("/api/v1/regions/land/feeds/", body, "application/json")
    assert answer.status_code == 201 and Feed.objects.get().options == {"edition": 2}


@pytest.mark.parametrize(
    ("option", "sentence"), [("edition=3", "Choose one of: 1, 2"), ("colour=red", "has no setting")]
)
def test_an_option_that_it_lacks_is_refused(fetched, command, option, sentence):
    with pytest.raises(InputError, match=sentence):
        command("add_feed", "land", "--service", "shelf", "--set", option)
