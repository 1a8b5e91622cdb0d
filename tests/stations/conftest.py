import pytest

from stations.models import Station
from stations.services import uploads
from stations.signals import data_changed
from tests.stations.factories import TUCSON


@pytest.fixture
def station(db):
    return Station.objects.create(code="tucson", name="Tucson", **TUCSON._asdict())


@pytest.fixture
def saved(tmp_path):
    """Write a text to a file, and give its path."""

    def save(text, name="logger.csv"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return save


@pytest.fixture
def store(station, saved):
    return lambda text, **options: uploads.store_file(station, saved(text), **options)


@pytest.fixture
def people(station, django_user_model):
    """The station's manager, another contributor, and an admin."""
    make = django_user_model.objects.create
    users = {name: make(username=name) for name in ("manager", "stranger")}
    station.managers.add(users["manager"])
    return {**users, "admin": make(username="admin", is_staff=True, is_superuser=True)}


@pytest.fixture
def manager(client, people):
    client.force_login(people["manager"])
    return client


@pytest.fixture
def changes():
    heard = []

    def hear(station, **_):
        heard.append(station.data_version)

    data_changed.connect(hear)
    yield heard
    data_changed.disconnect(hear)
