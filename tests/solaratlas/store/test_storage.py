from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from solaratlas.models import Job
from solaratlas.services import integrity
from solaratlas.store import backends, storage
from tests.services import s3_storage
from tests.solaratlas.harm import cut, forget_checksum

pytestmark = pytest.mark.django_db


def test_a_failed_write_leaves_nothing():
    with pytest.raises(RuntimeError), storage.writing("a/b.txt") as path:
        path.write_text("half")
        raise RuntimeError
    assert not storage.exists("a/b.txt") and not list(storage.temporary_folder().iterdir())


def test_files_are_synced_before_their_rename_and_before_any_row(monkeypatch, settings):
    target, synced = Path(settings.STORAGE_URL, "a"), []
    monkeypatch.setattr(backends, "sync", lambda path: synced.append((path, target.exists())))
    with storage.batch():
        for name in "bcd":
            storage.write_bytes(f"a/{name}", b"content")
        assert not synced
        Job.objects.count()
        assert [is_renamed for _, is_renamed in synced] == [False] * 3
        assert (target / "d").exists()
        storage.write_bytes("a/e", b"more")
        assert storage.read_bytes("a/e") == b"more"
    assert {path for path, _ in synced[4:]} == {target, target.parent}
    assert not list(storage.temporary_folder().iterdir())


def _png(path):
    Image.new("L", (9, 9)).save(path)


CACHES = {
    "json": lambda path: path.write_text('{"mean": 1.5}'),
    "npz": lambda path: np.savez(path, values=np.arange(9)),
    "parquet": lambda path: pd.DataFrame({"ghi": [1.0]}).to_parquet(path),
    "png": _png,
}


@pytest.mark.parametrize("suffix", CACHES)
@pytest.mark.parametrize("has_checksum", [True, False])
@pytest.mark.parametrize("share_kept", [0, 0.5])
def test_a_cache_that_is_cut_short_is_missing(suffix, has_checksum, share_kept):
    key = f"derived/cache.{suffix}"
    with storage.writing(key) as draft:
        CACHES[suffix](draft)
    if not has_checksum:
        forget_checksum(key)
    assert storage.exists(key)
    cut(key, share_kept)
    assert not storage.exists(key)
    with pytest.raises(FileNotFoundError):
        storage.read_bytes(key)


def test_a_bucket_keeps_our_checksum_and_is_sent_no_other(settings, monkeypatch, tmp_path):
    with s3_storage() as environment:
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        settings.STORAGE_URL, settings.DATA_DIR = environment["SOLARATLAS_STORAGE_URL"], tmp_path
        bucket, sent = storage._backend(), []
        bucket.client.meta.events.register(
            "before-send.s3", lambda request, **_: sent.extend(request.headers)
        )
        storage.write_bytes("a/b", b"content")
        assert sent and not [name for name in sent if "x-amz-checksum" in name.lower()]
        assert "x-amz-trailer" not in map(str.lower, sent)
        cut("a/b")  # this machine's copy
        assert storage.read_bytes("a/b") == b"content"
        assert storage.exists("a/b") and not storage.exists("a/c")
        assert integrity.faults(["a/b", "a/c"]) == {"a/c": "missing"}

        where = {"Bucket": bucket.bucket, "Key": f"{bucket.prefix}a/b"}
        metadata = bucket.client.head_object(**where)["Metadata"]
        bucket.client.put_object(**where, Body=b"Content", Metadata=metadata)
        assert integrity.faults(["a/b"]) == {"a/b": "damaged"}
