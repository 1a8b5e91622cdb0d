"""Files in the folders of this machine, and the service that watches such a folder."""

import os
import time
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from estimation.sources.base import FeedOption, FeedQuery, Service, SourceFile
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from solaratlas.permissions import path_within

if TYPE_CHECKING:
    from estimation.readers.core.base import Request

QUIET_SECONDS = 5  # a file that changed more lately may still be being copied


# What browsers, rsync and download tools call a file until it is whole.
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart", ".download", ".!qb")


class WatchedFolder(Service):
    title = gettext_noop("Watched folder")
    address_prefix = "/"
    options = {"folder": FeedOption(gettext_noop("Folder on the server"))}
    pause = timedelta(seconds=5)
    period = None

    def check(self, query: FeedQuery) -> Mapping[str, Any]:
        if not query.options["folder"].strip():
            raise InputError(_("Name the folder to watch."))
        folder = path_within(query.options["folder"], query.import_roots)
        if len(str(folder)) > 400 or not folder.is_dir():
            raise InputError(_("There is no folder {path}. Make it first.").format(path=folder))
        return {"folder": str(folder)}

    def list(self, query: FeedQuery, period: datetime | None) -> Iterator[SourceFile]:
        folder = path_within(query.options["folder"], query.import_roots)
        return files_in([folder], within=map(Path, query.import_roots))

    def is_whole(self, file: SourceFile) -> bool:
        # A copy may keep the original's mtime, but its ctime is always its own.
        try:
            return abs(time.time() - Path(file.address).stat().st_ctime) >= QUIET_SECONDS
        except OSError:
            return False

    def fetch(self, file: SourceFile, folder: Path, request: "Request") -> Path:
        return Path(file.address)


def files_in(
    paths: Iterable[Path], *, within: Iterable[Path] | None = None
) -> Iterator[SourceFile]:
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
                    yield SourceFile(str(file), status.st_size, status.st_mtime)
            except OSError:
                continue  # it was moved while we looked


def _below(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        for name in sorted(names):
            is_text = name == name.encode(errors="replace").decode()
            if is_text and not name.startswith(".") and not name.lower().endswith(_UNFINISHED):
                yield Path(parent, name)
