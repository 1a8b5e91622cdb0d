"""Reading zip and tar archives and gzip and bzip2 files, within limits on what they unpack to.

Ground files, satellite files, outlines and study folders are all unpacked here. Each caller sets
its own limits with an `Allowance`. A member's path is never used as a path on the disk.

`unpack` explains a damaged archive itself. The other functions let the errors of `UNREADABLE`
through, so that the caller can say which kind of file it expected.
"""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _

# What the standard library raises for damage; RuntimeError is for a password or unknown method.
UNREADABLE = (
    *(OSError, EOFError, ValueError, RuntimeError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)

_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_OPENERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open}
_BLOCK_BYTES = 2**20


@dataclass
class Allowance:
    """How much one delivery may unpack to, and how much of that has been used.

    `too_large` and `too_many` make the errors to raise when the bytes or the files run out.
    """

    max_bytes: int
    max_files: int
    too_large: Callable[[], InputError]
    too_many: Callable[[], InputError]
    used_bytes: int = 0
    used_files: int = 0

    def spend(self, size: int = 0, files: int = 0) -> None:
        self.used_bytes += size
        self.used_files += files
        if self.used_bytes > self.max_bytes:
            raise self.too_large()
        if self.used_files > self.max_files:
            raise self.too_many()


@dataclass(frozen=True)
class Member:
    """An entry of an archive. It can be read only while the archive is open."""

    name: str  # its path inside the archive
    size: int  # in bytes when unpacked, as the archive declares it
    open: Callable[[], Any]
    is_directory: bool = False
    is_encrypted: bool = False
    has_usual_compression: bool = True  # deflate or none, which every zip program writes

    @property
    def basename(self) -> str:
        """The name without its folders, which Windows programs may separate by backslashes."""
        return PurePosixPath(self.name.replace("\\", "/")).name

    @property
    def is_visible_file(self) -> bool:
        """False for a folder, a dot file, and the resource forks that macOS adds."""
        is_hidden = self.basename[:1] in ("", ".") or "__MACOSX" in re.split(r"[/\\]", self.name)
        return not (self.is_directory or is_hidden)

    def read(self) -> bytes:
        """Its content. No more than the declared size is unpacked."""
        with self.open() as file:
            return file.read(self.size)


def is_archive(name: str) -> bool:
    """Whether a file's name is that of a zip or tar archive."""
    return bool(re.search(r"\.(zip|tar|tgz|tar\.gz|tar\.bz2)$", name, re.IGNORECASE))


def is_zip(path: Path) -> bool:
    """Whether a file begins as a zip archive does, whatever its name."""
    with path.open("rb") as file:
        return file.read(4) in _ZIP_SIGNATURES


def plain_name(name: str) -> str:
    """A file's name without a final `.gz` or `.bz2`."""
    return re.sub(r"\.(gz|bz2)$", "", name, flags=re.IGNORECASE)


@contextmanager
def open_zip(file: bytes | Path | IO[bytes]) -> Iterator[list[Member]]:
    """Open a zip archive and list all its entries, without unpacking any."""
    with zipfile.ZipFile(io.BytesIO(file) if isinstance(file, bytes) else file) as archive:
        yield [
            Member(
                entry.filename,
                entry.file_size,
                partial(archive.open, entry),
                is_directory=entry.filename.endswith("/"),
                is_encrypted=bool(entry.flag_bits & 1),
                has_usual_compression=entry.compress_type
                in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED),
            )
            for entry in archive.infolist()
        ]


def make_zip(files: Mapping[str, bytes]) -> bytes:
    """A zip archive of files by name. It holds no dates, so equal files give equal bytes."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 3)
    return out.getvalue()


def unpack(
    content: bytes,
    allowance: Allowance,
    max_depth: int,
    keep_packed: Callable[[set[str]], bool] = lambda names: False,
) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each visible file in nested zip and gzip data, in memory.

    The format is told by the first bytes; anything else is yielded as it is, with the name "".
    `max_depth` counts the archives that may lie around a file. `keep_packed` is given the names
    in each zip archive, and says whether it is one document, as an Excel workbook is.
    """

    def walk(name: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if data.startswith(_GZIP_SIGNATURE):
            _check_depth(depth, max_depth)
            yield from walk(name, _gunzip(data, allowance), depth + 1)
        elif data.startswith(_ZIP_SIGNATURES):
            with open_zip(data) as members:
                files = [member for member in members if member.is_visible_file]
                allowance.spend(sum(member.size for member in members), len(files))
                if keep_packed({member.name for member in members}):
                    yield name, data
                    return
                _check_depth(depth, max_depth)
                for member in sorted(files, key=lambda member: member.name):
                    _check_readable(member)
                    yield from walk(member.name, member.read(), depth + 1)
        else:
            yield name, data

    try:
        yield from walk("", content, 0)
    except UNREADABLE:
        raise InputError(
            _("The archive is cut off or damaged. Download or pack it again.")
        ) from None


def decompress(path: Path, folder: Path, allowance: Allowance) -> Path:
    """Write the content of a `.gz` or `.bz2` file into `folder`, and return the new path.

    The path of any other file is returned as it is.
    """
    if not (opener := _OPENERS.get(path.suffix.lower())):
        return path
    target = folder / plain_name(path.name)
    with opener(path) as content:
        _copy(content, target, allowance)
    return target


def extract(archive: Path, folder: Path, allowance: Allowance) -> list[Path]:
    """Write the visible files of a zip or tar archive under `folder`, and return their paths.

    Each keeps its base name and gets a numbered folder of its own, so that equal names do not
    clash. Links and devices are left out.
    """
    paths = []
    for number, member in enumerate(_files_in(archive, allowance)):
        allowance.spend(files=1)
        if member.is_visible_file:
            paths.append(folder / str(number) / member.basename)
            paths[-1].parent.mkdir()
            with member.open() as content:
                _copy(content, paths[-1], allowance)
    return paths


def _files_in(archive: Path, allowance: Allowance) -> Iterator[Member]:
    if archive.suffix.lower() == ".zip" or is_zip(archive):
        with open_zip(archive) as members:
            # A zip archive declares its sizes, so it can be refused before anything is written.
            if sum(member.size for member in members) > allowance.max_bytes:
                raise allowance.too_large()
            yield from (member for member in members if not member.is_directory)
    else:
        with tarfile.open(archive) as tar:
            for entry in tar:
                if entry.isfile():
                    yield Member(entry.name, entry.size, partial(tar.extractfile, entry))


def _copy(content: IO[bytes], target: Path, allowance: Allowance) -> None:
    with target.open("wb") as file:
        while block := content.read(_BLOCK_BYTES):
            allowance.spend(len(block))
            file.write(block)


def _gunzip(content: bytes, allowance: Allowance) -> bytes:
    # Measured first, so that a small file that unpacks hugely costs no memory.
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        while block := file.read(_BLOCK_BYTES):
            allowance.spend(len(block))
        file.seek(0)
        return file.read()


def _check_depth(depth: int, max_depth: int) -> None:
    if depth >= max_depth:
        raise InputError(_("The archive holds archives within archives. Unpack it first."))


def _check_readable(member: Member) -> None:
    if member.is_encrypted:
        raise InputError(_("The archive has a password. Pack it again without one."))
    if not member.has_usual_compression:
        raise InputError(_("Pack the archive again with zip's ordinary compression."))
