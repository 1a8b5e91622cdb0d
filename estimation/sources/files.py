"""Files on offer, and finding them in folders."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _

UPLOAD = "upload:"  # before a storage key

# What browsers, rsync and download tools call a file until it is whole.
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart", ".download", ".!qb")


class Unreachable(InputError):
    """A bucket did not answer. It is worth trying again later."""


class Offer(NamedTuple):
    address: str  # a path, "s3://bucket/key" or "upload:key"
    size: int
    modified: float  # Unix seconds

    @property
    def version(self) -> str:
        return f"{self.size} {self.modified:.6f}"


def offers_in(paths: Iterable[Path], *, within: Iterable[Path] | None = None) -> Iterator[Offer]:
    """The named files and those below the named folders. Links may not lead out of `within`."""
    roots = None if within is None else [root.expanduser().resolve() for root in within]
    for path in paths:
        if not path.exists():
            raise InputError(_("There is no file or folder {path}.").format(path=path))
        for file in _below(path) if path.is_dir() else [path]:
            try:
                is_allowed = roots is None or any(map(file.resolve().is_relative_to, roots))
                if is_allowed and file.is_file():
                    status = file.stat()
                    yield Offer(str(file), status.st_size, status.st_mtime)
            except OSError:
                continue  # it was moved while we looked


def _below(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        for name in sorted(names):
            is_text = name == name.encode(errors="replace").decode()
            if is_text and not name.startswith(".") and not name.lower().endswith(_UNFINISHED):
                yield Path(parent, name)
