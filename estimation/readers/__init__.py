"""Reading satellite files into images with our channel names and units.

A new reader is one module in this package and one line in `READERS`.
"""

import errno
import logging
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path, PurePath
from typing import NamedTuple, TypeVar

from estimation.imagery.image import Image
from estimation.readers import satpy_reader
from estimation.readers.core import archives, netcdf
from estimation.readers.core.base import Reader, Request, Skipped, damaged
from estimation.readers.imagers import IMAGERS
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _

logger = logging.getLogger(__name__)


def _module(name: str) -> Reader:
    """The reader in this package's module `name`: its `read`, and `scene_of` or `SIGNATURES`."""
    module = import_module(f"{__name__}.{name}")
    return Reader(module.read, getattr(module, "scene_of", None), getattr(module, "SIGNATURES", ()))


# Readers that recognise a file by its name are asked first, then those that go by its first bytes.
READERS = {
    "goes_imager": _module("goes_imager"),
    "abi": _module("abi"),
    **{name: Reader(partial(satpy_reader.read, name), i.scene_of) for name, i in IMAGERS.items()},
    "cf": _module("cf"),
    "geotiff": _module("geotiff"),
    "grib": _module("grib"),
}

Name = TypeVar("Name", str, Path)


class FileGroup(NamedTuple):
    """Files that were read together. A member of an archive is named `archive/member`."""

    files: list[Path]
    images: Iterator[Image]  # raises Skipped, with the reason, if they give none


def group(files: Iterable[Name]) -> list[list[Name]]:
    """Group files by the scene that their names indicate. Any other file is a group by itself."""
    groups: dict[tuple[str, str], list[Name]] = {}
    for file in files:
        label = scene_named(PurePath(file).name) or ("", str(file))
        groups.setdefault(label, []).append(file)
    return [sorted(groups[label]) for label in sorted(groups)]


def readings(
    paths: list[Path], request: Request, scratch: Path | None = None
) -> Iterator[FileGroup]:
    """Read one of the groups that `group` makes.

    A damaged or duplicate file is yielded separately with its error, and the rest are read without
    it. Use each result's images before asking for the next, because the files that were unpacked in
    `scratch` are then removed.
    """
    name = paths[0].name
    is_archive = len(paths) == 1 and archives.holds_files(paths[0])
    if len(paths) == 1 and name == archives.plain_name(name) and not is_archive:
        yield FileGroup(paths, _read(paths, request))
        return
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        if is_archive:
            yield from _of_archive(paths[0], request, Path(folder))
        else:
            yield from _of_scene(paths, request, Path(folder))


def _of_archive(archive: Path, request: Request, folder: Path) -> Iterator[FileGroup]:
    try:
        with _errors_explained():
            members = archives.extracted(archive, folder)
    except Skipped as skipped:
        yield FileGroup([archive], _failing(skipped))
        return
    for paths in group(members):
        with tempfile.TemporaryDirectory(dir=folder) as inner:
            for files, images in _of_scene(paths, request, Path(inner)):
                yield FileGroup([archive / file.name for file in files], images)


def _of_scene(paths: list[Path], request: Request, folder: Path) -> Iterator[FileGroup]:
    """Decompress and read one scene's files. If that fails, try each alone to find the damaged."""
    plain: dict[Path, Path] = {}
    for path in sorted(paths, key=_size, reverse=True):  # of two copies, keep the longer
        try:
            if any(other.name == archives.plain_name(path.name) for other in plain.values()):
                raise Skipped("duplicate", _("Another file of its scene has the same name."))
            with _errors_explained():
                plain[path] = archives.decompressed(path, folder)
        except Skipped as skipped:
            yield FileGroup([path], _failing(skipped))
    if len(plain) > 1:
        try:
            images = list(_read(sorted(plain.values()), request))
        except Skipped as skipped:
            if skipped.reason != "damaged":
                yield FileGroup(list(plain), _failing(skipped))
                return
        else:
            yield FileGroup(list(plain), iter(images))
            return
        for path in list(plain):
            if fault := _damage(plain[path], request):
                yield FileGroup([path], _failing(fault))
                del plain[path]
    if plain:
        yield FileGroup(list(plain), _read(sorted(plain.values()), request))


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _damage(path: Path, request: Request) -> Skipped | None:
    try:
        list(_read([path], request))
    except Skipped as skipped:
        return skipped if skipped.reason == "damaged" else None
    return None


def _failing(skipped: Skipped) -> Iterator[Image]:
    """An iterator that raises `skipped` when it is first read."""
    yield from ()
    raise skipped


def _read(paths: list[Path], request: Request) -> Iterator[Image]:
    with _errors_explained():
        reader = _reader_for(paths[0])
        if request.untrusted:
            for path in paths:
                netcdf.refuse_links(path)
        yield from reader.read(paths, request)


@contextmanager
def _errors_explained() -> Iterator[None]:
    """Turn a library's error into Skipped. Running out of memory or disk is raised as it is."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a broken file
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            raise
        logger.debug("A file could not be read", exc_info=error)
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        if isinstance(error, PermissionError | FileNotFoundError):
            reason = _("It cannot be opened: {cause}.").format(cause=cause)
            raise Skipped("unusable", reason) from error
        raise damaged(cause[:150]) from error


def scene_named(name: str) -> tuple[str, str] | None:
    """The reader's name and the scene's label for an imager's file name, or None for any other."""
    if archives.is_archive(name):
        return None
    plain = archives.plain_name(name)
    for key, reader in READERS.items():
        if reader.scene_of and (label := reader.scene_of(plain)):
            return key, label
    return None


def _reader_for(path: Path) -> Reader:
    if label := scene_named(path.name):
        return READERS[label[0]]
    if not (signature := netcdf.signature(path)):
        raise damaged(_("it is empty"))
    for reader in READERS.values():
        if signature.startswith(reader.signatures):
            return reader
    raise Skipped(
        "foreign", _("It is not netCDF, GeoTIFF, GRIB or an imager's file under its original name.")
    )
