"""Satellite files to images in our channel names and units. A new reader is a line in READERS."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import TypeVar

from estimation.readers import abi, cf, goes_imager, netcdf
from estimation.readers.base import Image, Reader, Request, Skipped, damaged
from solaratlas.errors import InputError
from solaratlas.translation import gettext as _

logger = logging.getLogger(__name__)

READERS = {
    "goes_imager": Reader("GOES imager, CLASS netCDF", goes_imager.scene_of, goes_imager.read),
    "abi": Reader("GOES ABI, levels 1b and 2", abi.scene_of, abi.read),
}

Name = TypeVar("Name", str, Path)


def group(files: Iterable[Name]) -> list[list[Name]]:
    """The files of each scene, by their names. Any other file stands alone."""
    groups: dict[tuple[str, str], list[Name]] = {}
    for file in files:
        label = _recognised(PurePath(file).name) or ("", str(file))
        groups.setdefault(label, []).append(file)
    return [sorted(groups[label]) for label in sorted(groups)]


def read(paths: list[Path], request: Request) -> Iterator[Image]:
    """The images in one group of files. Raises Skipped with the reason if they cannot be read."""
    try:
        if label := _recognised(paths[0].name):
            yield from READERS[label[0]].read(paths, request)
        else:
            yield from _read_by_content(paths[0], request)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own errors for a broken file
        logger.debug("Reading %s", paths[0], exc_info=error)
        cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
        raise damaged(cause[:150]) from error


def _recognised(name: str) -> tuple[str, str] | None:
    for key, reader in READERS.items():
        if label := reader.scene_of(name):
            return key, label
    return None


def _read_by_content(path: Path, request: Request) -> Iterator[Image]:
    signature = netcdf.signature(path)
    if signature.startswith((netcdf.CLASSIC, netcdf.HDF5)):
        return cf.read([path], request)
    if not signature:
        raise damaged(_("it is empty"))
    raise Skipped(
        "foreign", _("It is not netCDF, GeoTIFF or an imager's file under its original name.")
    )
