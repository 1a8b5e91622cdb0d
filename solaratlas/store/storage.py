"""Stored files, by key, in a folder or an S3-compatible bucket.

A key such as "scenes/3/ab12.npz" is never given other content: a change gets a new key. So a
reader never sees half a change, and a copy fetched from a bucket is good for ever.
"""

import errno
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from django.conf import settings
from django.db import connection

from solaratlas.store import damage
from solaratlas.store.backends import Folder, StoredFile, backend_at, sync_all

DERIVED = "derived"  # caches that can be made again
DAMAGED = "damaged"  # files that `set_aside` took out of use

# Writing stops this short of a full disk, so that a database on it can still record the failure.
HEADROOM = 64 * 2**20

_LARGEST_BATCH = 256


@dataclass
class _Unsynced:
    """What the current `batch` has yet to sync."""

    drafts: dict[Path, str] = field(default_factory=dict)  # with their keys
    folders: set[Path] = field(default_factory=set)


_unsynced: ContextVar[_Unsynced | None] = ContextVar("unsynced", default=None)


def fingerprint(*parts: Any) -> str:
    """A short, stable hash of values that JSON can describe."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def path(key: str) -> Path:
    """A local file with the key's content.

    Raises FileNotFoundError if there is none, or if it is a damaged cache under `derived/`.
    """
    file = _up_to_date().path(_checked(key))
    if key.startswith(f"{DERIVED}/") and not (
        damage.has_its_size(file) and damage.is_sound(key, file)
    ):
        raise FileNotFoundError(errno.ENOENT, "The cache is damaged", key)
    return file


@contextmanager
def original(key: str) -> Iterator[Path]:
    """Yield a file with what is stored now, sound or not. From a bucket it is fetched anew."""
    with _up_to_date().original(_checked(key)) as file:
        yield file


@contextmanager
def writing(key: str) -> Iterator[Path]:
    """Yield a temporary path, whose file is stored under the key unless the block raises."""
    with scratch_file(PurePosixPath(_checked(key)).suffix) as draft:
        yield draft
        put(draft, key)


@contextmanager
def scratch_file(suffix: str) -> Iterator[Path]:
    """Yield a temporary path, whose file is deleted afterwards unless it was `put`.

    If the block raises, other files with the same stem are deleted too.
    """
    draft = temporary_folder() / f"{uuid.uuid4().hex}{suffix}"
    _check_room(draft.parent)
    try:
        yield draft
    except Exception:
        try:
            _check_room(draft.parent)  # GDAL does not say why it could not write
        finally:
            for beside in draft.parent.glob(f"{draft.stem}.*"):
                beside.unlink(missing_ok=True)
        raise
    finally:
        draft.unlink(missing_ok=True)


def put(draft: Path, key: str) -> None:
    """Move a finished temporary file into the storage, in one atomic step."""
    _checked(key)
    unsynced = _unsynced.get()
    if not unsynced:
        sync_all(_backend().put({draft: key}))
        return
    unsynced.drafts[draft.rename(draft.with_name(uuid.uuid4().hex))] = key
    if len(unsynced.drafts) >= _LARGEST_BATCH:
        _store_waiting()


@contextmanager
def batch() -> Iterator[None]:
    """Sync the files that this thread stores in the block together, which takes less time.

    They are stored before its next SQL statement or its next look at the storage, so no row names
    a file that others cannot read yet. Their folders are synced once, as the block ends.
    """

    def store_first(execute: Any, *statement: Any) -> Any:
        _store_waiting()
        return execute(*statement)

    _store_waiting()
    token = _unsynced.set(unsynced := _Unsynced())
    try:
        with connection.execute_wrapper(store_first):
            yield
    finally:
        try:
            _store_waiting()
            sync_all(unsynced.folders)
        finally:
            _unsynced.reset(token)


def write_bytes(key: str, content: bytes) -> None:
    with writing(key) as draft:
        draft.write_bytes(content)


def read_bytes(key: str) -> bytes:
    return path(key).read_bytes()


def exists(key: str) -> bool:
    """Whether the file is there and not cut short. A cache under `derived/` must be sound too."""
    if not key.startswith(f"{DERIVED}/"):
        return _up_to_date().exists(_checked(key))
    try:
        return path(key).is_file()
    except (FileNotFoundError, IsADirectoryError):
        return False


def delete(key: str) -> None:
    _up_to_date().delete(_checked(key))


def set_aside(key: str) -> None:
    """Move a damaged file under `damaged/`, where nothing reads it but a person still can."""
    with original(key) as file, writing(f"{DAMAGED}/{key}") as draft:
        shutil.copyfile(file, draft)
    delete(key)


def listing(prefix: str = "") -> Iterator[StoredFile]:
    """Every file below a folder-like prefix, such as "scenes/3"."""
    return _up_to_date().listing(_checked(prefix).strip("/"))


def temporary_folder() -> Path:
    """Scratch space on this machine, on the files' own disk so that a rename is atomic."""
    return _backend().temporary_folder()


def cache_folder() -> Path:
    """Where copies of a bucket's files are kept. It can be emptied at any time."""
    return settings.DATA_DIR / "cache"


def _check_room(folder: Path) -> None:
    if shutil.disk_usage(folder).free < HEADROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _checked(key: str) -> str:
    if key.startswith("/") or "\\" in key or ".." in key.split("/"):
        raise ValueError(f"Not a storage key: {key!r}")
    return key


def _store_waiting() -> None:
    unsynced = _unsynced.get()
    if unsynced and (waiting := unsynced.drafts):
        try:
            unsynced.folders |= _backend().put(waiting)
        except BaseException:
            for draft in waiting:
                draft.unlink(missing_ok=True)
            raise
        finally:
            waiting.clear()


def _up_to_date() -> Folder:
    _store_waiting()
    return _backend()


def _backend() -> Folder:
    return backend_at(settings.STORAGE_URL, cache_folder())
