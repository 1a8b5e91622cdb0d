"""Compressed files and archives, as the agencies deliver them."""

import bz2
import gzip
import re
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from estimation.readers.core.base import Skipped
from solaratlas.i18n import gettext as _

MOST_MEMBERS = 20_000
# A file may unpack to this many bytes, plus this many times its own size.
FREE_BYTES, LARGEST_RATIO = 512 * 2**20, 50

_OPENERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open}


def is_archive(name: str) -> bool:
    return bool(re.search(r"\.(zip|tar|tgz|tar\.gz|tar\.bz2)$", name, re.IGNORECASE))


def plain_name(name: str) -> str:
    return re.sub(r"\.(gz|bz2)$", "", name, flags=re.IGNORECASE)


def decompressed(path: Path, folder: Path) -> Path:
    """The file itself, or its content in `folder` if it is compressed."""
    if not (opener := _OPENERS.get(path.suffix.lower())):
        return path
    target = folder / plain_name(path.name)
    with opener(path) as content:
        _copy(content, target, _allowance(path))
    return target


def extracted(archive: Path, folder: Path) -> list[Path]:
    """An archive's plain files, each in a folder of its own and under its own last name."""
    left, paths = _allowance(archive), []
    for number, (name, content) in enumerate(_members(archive)):
        if number >= MOST_MEMBERS:
            raise _too_large()
        last = PurePosixPath(name.replace("\\", "/")).name
        if last and not last.startswith("."):
            paths.append(folder / str(number) / last)
            paths[-1].parent.mkdir()
            left -= _copy(content, paths[-1], left)
    return paths


def _members(archive: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if archive.suffix.lower() == ".zip":
        with zipfile.ZipFile(archive) as zipped:
            if sum(entry.file_size for entry in zipped.infolist()) > _allowance(archive):
                raise _too_large()
            for entry in zipped.infolist():
                if not entry.is_dir():
                    with zipped.open(entry) as content:
                        yield entry.filename, content
    else:
        with tarfile.open(archive) as tarred:
            for member in tarred:
                if member.isfile() and (stream := tarred.extractfile(member)):
                    yield member.name, stream


def _allowance(path: Path) -> int:
    return FREE_BYTES + LARGEST_RATIO * path.stat().st_size


def _copy(content: IO[bytes], target: Path, allowed: int) -> int:
    with target.open("wb") as file:
        while block := content.read(2**20):
            if file.tell() + len(block) > allowed:
                raise _too_large()
            file.write(block)
        return file.tell()


def _too_large() -> Skipped:
    return Skipped("unusable", _("It unpacks to too much. Unpack it yourself and give the files."))
