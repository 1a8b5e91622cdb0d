"""The files inside gzip and zip archives, within a limit on their total size."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from stations import limits

_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


class Unpacker:
    def __init__(self, most_bytes: int | None = None) -> None:
        self.most_bytes = most_bytes or limits.MAX_BYTES
        self.bytes_seen = self.files_seen = 0

    def files(self, content: bytes, name: str = "", depth: int = 0) -> Iterator[tuple[str, bytes]]:
        """Each file's name and bytes. A workbook is one file."""
        if not content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield name, content
            return
        try:
            if content.startswith(b"PK"):
                yield from self._zipped(content, name, depth)
            else:
                self._check_depth(depth)
                yield from self.files(self._gunzipped(content), name, depth + 1)
        except (*_DAMAGE, NotImplementedError):
            raise InputError(
                _("The archive is cut off or damaged. Download or pack it again.")
            ) from None

    def _gunzipped(self, content: bytes) -> bytes:
        # Measured first, so that a small file that unpacks hugely costs no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while part := file.read(2**22):
                self._count(len(part))
            file.seek(0)
            return file.read()

    def _zipped(self, content: bytes, name: str, depth: int) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = [entry for entry in archive.infolist() if _is_visible_file(entry)]
            self._count(sum(entry.file_size for entry in archive.infolist()), len(entries))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                yield name, content
                return
            self._check_depth(depth)
            for entry in sorted(entries, key=lambda entry: entry.filename):
                if entry.flag_bits & 1:
                    raise InputError(_("The archive has a password. Pack it again without one."))
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(_("Pack the archive again with zip's ordinary compression."))
                with archive.open(entry) as file:
                    inner = file.read(entry.file_size)
                yield from self.files(inner, entry.filename, depth + 1)

    def _count(self, size: int, files: int = 0) -> None:
        self.bytes_seen += size
        self.files_seen += files
        limits.check_size(self.bytes_seen, _("The unpacked file"), self.most_bytes)
        if self.files_seen > limits.MAX_FILES:
            raise InputError(
                _("The archive holds over {limit} files. Split it.").format(limit=limits.MAX_FILES)
            )

    def _check_depth(self, depth: int) -> None:
        if depth >= limits.MAX_NESTING:
            raise InputError(_("The archive holds archives within archives. Unpack it first."))


def _is_visible_file(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename)
    return not (entry.is_dir() or "__MACOSX" in path.parts or path.name.startswith("."))
