"""The two places that files are stored in: a folder, or an S3-compatible bucket."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from solaratlas.errors import InputError
from solaratlas.store import checksums, damage

_TEMPORARY = ".tmp"
_SYNCS_AT_ONCE = 16
_METADATA = "solaratlas-checksum"


class StoredFile(NamedTuple):
    key: str
    size: int
    modified: float  # Unix seconds


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_all(paths: Iterable[Path]) -> None:
    """A file system commits the syncs that wait at the same time in one step."""
    paths = list(paths)
    if len(paths) <= 1:
        for path in paths:
            sync(path)
    else:
        with ThreadPoolExecutor(_SYNCS_AT_ONCE) as threads:
            list(threads.map(sync, paths))


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root

    def temporary_folder(self) -> Path:
        folder = self.root / _TEMPORARY
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def path(self, key: str) -> Path:
        file = self.root / key
        file.stat()
        return file

    @contextmanager
    def original(self, key: str) -> Iterator[Path]:
        """A file with what is stored now, which is never a copy that was fetched earlier."""
        yield self.path(key)

    def put(self, drafts: Mapping[Path, str]) -> set[Path]:
        """Move files to their keys. After a power cut each is there whole, or not at all.

        Returns the folders that must be synced for them to be there for certain.
        """
        for draft in drafts:
            checksums.record(draft)
        return self._move_in(drafts)

    def exists(self, key: str) -> bool:
        try:
            return damage.has_its_size(self.root / key)
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            return False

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

    def _move_in(self, drafts: Mapping[Path, str]) -> set[Path]:
        sync_all(drafts)
        changed: set[Path] = set()
        for draft, key in drafts.items():
            target = self.root / key
            if target.parent not in changed:
                for folder in target.parents:  # a new folder is a change to the one above it
                    changed.add(folder)
                    if folder.exists():
                        break
                target.parent.mkdir(parents=True, exist_ok=True)
            draft.replace(target)
        return changed


class Bucket(Folder):
    """A bucket with a local folder of copies. boto3 reads its URL and keys from AWS_*."""

    def __init__(self, copies: Path, bucket: str, prefix: str) -> None:
        import boto3  # slow to import
        from botocore.config import Config

        super().__init__(copies)
        # Some S3-compatible stores reject the checksums that boto3 adds by default.
        config = Config(
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        self.client = boto3.client("s3", config=config)
        self.bucket = bucket
        self.prefix = f"{prefix}/" if prefix else ""

    def path(self, key: str) -> Path:
        if not super().exists(key):
            with self.original(key) as draft:
                self._move_in({draft: key})
        return super().path(key)

    @contextmanager
    def original(self, key: str) -> Iterator[Path]:
        try:
            answer = self.client.get_object(Bucket=self.bucket, Key=self.prefix + key)
        except self.client.exceptions.NoSuchKey:
            raise FileNotFoundError(key) from None
        draft = self.temporary_folder() / uuid.uuid4().hex
        try:
            with answer["Body"] as body, draft.open("wb") as file:
                shutil.copyfileobj(body, file)
            if checksum := _recorded_in(answer):
                checksums.record(draft, checksum)
            yield draft
        finally:
            draft.unlink(missing_ok=True)

    def put(self, drafts: Mapping[Path, str]) -> set[Path]:
        for draft, key in drafts.items():
            extra = {"Metadata": {_METADATA: str(checksums.record(draft))}}
            self.client.upload_file(str(draft), self.bucket, self.prefix + key, extra)
        self._move_in(drafts)
        return set()  # a copy that is lost is fetched again

    def exists(self, key: str) -> bool:
        try:
            answer = self.client.head_object(Bucket=self.bucket, Key=self.prefix + key)
        except self.client.exceptions.ClientError as error:
            if error.response["ResponseMetadata"]["HTTPStatusCode"] == 404:
                return False
            raise
        return damage.is_right_size(answer["ContentLength"], _recorded_in(answer))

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


def _recorded_in(answer: Mapping) -> checksums.Checksum | None:
    metadata = {name.lower(): text for name, text in answer.get("Metadata", {}).items()}
    return checksums.parse(metadata.get(_METADATA, ""))


@cache
def backend_at(url: str, copies: Path) -> Folder:
    parts = urlsplit(url)
    if parts.scheme == "s3":
        return Bucket(copies, parts.netloc, parts.path.strip("/"))
    if parts.scheme == "file":
        return Folder(Path(unquote(parts.path)))
    if "://" in url:
        raise InputError("SOLARATLAS_STORAGE_URL must be a folder or s3://bucket/prefix.")
    return Folder(Path(url).expanduser().resolve())
