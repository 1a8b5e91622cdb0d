import pytest

from solaratlas.store import storage

pytestmark = pytest.mark.django_db


def test_a_failed_write_leaves_nothing():
    with pytest.raises(RuntimeError), storage.writing("a/b.txt") as path:
        path.write_text("half")
        raise RuntimeError
    assert not storage.exists("a/b.txt") and not list(storage.temporary_folder().iterdir())
