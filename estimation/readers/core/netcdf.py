"""Opening netCDF files with care, and reading windows of their variables."""

import ctypes
import os
import sys
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from estimation.readers.core.base import Skipped, damaged
from solaratlas.i18n import gettext as _

SIGNATURES = (b"CDF", b"\x89HDF")

_whole: deque[object] = deque(maxlen=16)  # the sizes and contents of files found to be whole


def signature(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


@contextmanager
def opened(path: Path) -> Iterator[netCDF4.Dataset]:
    with netCDF4.Dataset(path.resolve()) as dataset:
        if dataset.data_model in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"):
            _refuse_if_cut_off(path, dataset)
        yield dataset


def _refuse_if_cut_off(path: Path, dataset: netCDF4.Dataset) -> None:
    """The netCDF library reads zeros past the end of a classic file; scipy's reader notices."""
    from scipy.io import netcdf_file  # slow to import

    lengths = tuple(map(len, dataset.dimensions.values()))
    build = path.stat().st_size, lengths, tuple(dataset.variables)
    if build not in _whole:
        with warnings.catch_warnings(action="ignore"), suppress(ValueError, IndexError, TypeError):
            netcdf_file(path, mmap=True).close()
            _whole.append(build)
    if build not in _whole:
        raise damaged(_("it is shorter than its header says"))


@cache
def use_plugin_filters() -> None:
    """Let netCDF4 decode what hdf5plugin can. By itself that package serves only h5py's HDF5."""
    import hdf5plugin  # slow to import

    ctypes.CDLL(sys.modules[netCDF4.Dataset.__module__].__file__).H5PLappend(
        os.fsencode(hdf5plugin.PLUGIN_PATH)
    )


def refuse_links(path: Path) -> None:
    """Refuse an HDF5 file with links or external data, which could expose the server's files."""
    import h5py  # slow to import

    def leads_elsewhere(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        item = file[name]
        return (isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)) or None

    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            if file.visititems_links(leads_elsewhere):
                raise Skipped("unusable", _("It refers to other files. Save it as a plain file."))


def text(holder: Any, name: str) -> str:
    """An attribute of a file or variable as text; empty if it has none."""
    return str(holder.getncattr(name)).strip() if name in holder.ncattrs() else ""


def floats(values: Any, dtype: str = "float32") -> np.ndarray:
    """What netCDF4 returned, with NaN for every kind of missing value."""
    plain = np.array(np.ma.getdata(values), dtype=dtype)
    np.copyto(plain, np.nan, where=np.ma.getmask(values) | np.isinf(plain))
    return plain
