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
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from django.conf import settings

from solaratlas.errors import InputError

# Writing stops this short of a full disk, so that a database on it can still record the failure.
HEADROOM = 64 * 2**20


class StoredFile(NamedTuple):
    key: str
    size: int
    modified: float  # Unix seconds


def fingerprint(*parts: Any) -> str:
    """A short, stable hash of values that JSON can describe."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def path(key: str) -> Path:
    """A local file with the key's content. Raises FileNotFoundError if there is none."""
    return _backend().path(_checked(key))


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
    _backend().put(draft, _checked(key))


def write_bytes(key: str, content: bytes) -> None:
    with writing(key) as draft:
        draft.write_bytes(content)


def read_bytes(key: str) -> bytes:
    return path(key).read_bytes()


def exists(key: str) -> bool:
    return _backend().exists(_checked(key))


def delete(key: str) -> None:
    _backend().delete(_checked(key))


def listing(prefix: str = "") -> Iterator[StoredFile]:
    """Every file below a folder-like prefix, such as "scenes/3"."""
    return _backend().listing(_checked(prefix).strip("/"))


def temporary_folder() -> Path:
    """Scratch space on this machine, on the files' own disk so that a rename is atomic."""
    folder = _backend().root / _TEMPORARY
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def cache_folder() -> Path:
    """Where copies of a bucket's files are kept. It can be emptied at any time."""
    return settings.DATA_DIR / "cache"


_TEMPORARY = ".tmp"


def _check_room(folder: Path) -> None:
    if shutil.disk_usage(folder).free < HEADROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _checked(key: str) -> str:
    if key.startswith("/") or "\\" in key or ".." in key.split("/"):
        raise ValueError(f"Not a storage key: {key!r}")
    return key


class _Folder:
    def __init__(self, root: Path) -> None:
        self.root = root

    def path(self, key: str) -> Path:
        file = self.root / key
        file.stat()
        return file

    def put(self, draft: Path, key: str) -> None:
        target = self.root / key
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(target)

    def exists(self, key: str) -> bool:
        return (self.root / key).is_file()

    def delete(self, key: str) -> None:
        (self.root / key).unlink(missing_ok=True)

    def listing(self, prefix: str) -> Iterator[StoredFile]:
        for folder, subfolders, names in os.walk(self.root / prefix):
            subfolders[:] = sorted(name for name in subfolders if name != _TEMPORARY)
            for name in sorted(names):
                file = Path(folder, name)
                try:
                    status = file.stat()
                except FileNotFoundError:
                    continue
                key = file.relative_to(self.root).as_posix()
                yield StoredFile(key, status.st_size, status.st_mtime)


class _Bucket(_Folder):
    """A bucket with a local folder of copies. boto3 reads its URL and keys from AWS_*."""

    def __init__(self, copies: Path, bucket: str, prefix: str) -> None:
        import boto3  # slow to import

        super().__init__(copies)
        self.client = boto3.client("s3")
        self.bucket = bucket
        self.prefix = f"{prefix}/" if prefix else ""

    def path(self, key: str) -> Path:
        if not super().exists(key):
            try:
                body = self.client.get_object(Bucket=self.bucket, Key=self.prefix + key)["Body"]
            except self.client.exceptions.NoSuchKey:
                raise FileNotFoundError(key) from None
            draft = temporary_folder() / uuid.uuid4().hex
            with body, draft.open("wb") as file:
                shutil.copyfileobj(body, file)
            super().put(draft, key)
        return super().path(key)

    def put(self, draft: Path, key: str) -> None:
        self.client.upload_file(str(draft), self.bucket, self.prefix + key)
        super().put(draft, key)

    def exists(self, key: str) -> bool:
        found = self.client.list_objects_v2(Bucket=self.bucket, Prefix=self.prefix + key, MaxKeys=1)
        return any(item["Key"] == self.prefix + key for item in found.get("Contents", []))

    def delete(self, key: str) -> None:
        self.client.delete_object(Bucket=self.bucket, Key=self.prefix + key)
        super().delete(key)

    def listing(self, prefix: str) -> Iterator[StoredFile]:
        below = self.prefix + (f"{prefix}/" if prefix else "")
        pages = self.client.get_paginator("list_objects_v2")
        for page in pages.paginate(Bucket=self.bucket, Prefix=below):
            for item in page.get("Contents", []):
                key = item["Key"].removeprefix(self.prefix)
                yield StoredFile(key, item["Size"], item["LastModified"].timestamp())


def _backend() -> _Folder:
    return _backend_at(settings.STORAGE_URL, cache_folder())


@cache
def _backend_at(url: str, copies: Path) -> _Folder:
    parts = urlsplit(url)
    if parts.scheme == "s3":
        return _Bucket(copies, parts.netloc, parts.path.strip("/"))
    if parts.scheme == "file":
        return _Folder(Path(unquote(parts.path)))
    if "://" in url:
        raise InputError("SOLARATLAS_STORAGE_URL must be a folder or s3://bucket/prefix.")
    return _Folder(Path(url).expanduser().resolve())
