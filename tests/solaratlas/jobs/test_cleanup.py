import os
import time

import pytest

from solaratlas.jobs import runner
from solaratlas.models import Installation
from solaratlas.services import queue, storage_owner
from solaratlas.store import storage

pytestmark = pytest.mark.django_db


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
