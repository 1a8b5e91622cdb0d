"""The limits within which compressed satellite files and archives of them are unpacked."""

from pathlib import Path

from estimation.readers.core.base import Skipped
from solaratlas import archives
from solaratlas.archives import is_archive, plain_name
from solaratlas.i18n import gettext as _

__all__ = ["decompressed", "extracted", "holds_files", "is_archive", "plain_name"]

MOST_MEMBERS = 20_000
# A file may unpack to this many bytes, plus this many times its own size.
FREE_BYTES, LARGEST_RATIO = 512 * 2**20, 50
_ZIPPED_DOCUMENTS = (".xlsx", ".docx", ".pptx", ".ods", ".odt", ".kmz", ".qgz", ".npz")


def holds_files(path: Path) -> bool:
    """Whether a file is an archive. The Climate Data Store sends zips that users save as `.nc`."""
    if is_archive(path.name):
        return True
    try:
        return path.suffix.lower() not in _ZIPPED_DOCUMENTS and archives.is_zip(path)
    except OSError:  # reading it will say why
        return False


def decompressed(path: Path, folder: Path) -> Path:
    """The path of a compressed file's content in `folder`, or of the file itself if it is plain."""
    if plain_name(path.name) == path.name:
        return path
    return archives.decompress(path, folder, _allowance(path))


def extracted(archive: Path, folder: Path) -> list[Path]:
    """Unpack a zip or tar archive under `folder`, and return the paths of its files."""
    return archives.extract(archive, folder, _allowance(archive))


def _allowance(path: Path) -> archives.Allowance:
    max_bytes = FREE_BYTES + LARGEST_RATIO * path.stat().st_size
    return archives.Allowance(max_bytes, MOST_MEMBERS, _too_large, _too_large)


def _too_large() -> Skipped:
    return Skipped("unusable", _("It unpacks to too much. Unpack it yourself and give the files."))
