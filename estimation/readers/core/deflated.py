"""A quick way into netCDF-4 files whose images are deflated counts, as the ABI's are.

netCDF4 parses every variable's header when it opens a file, and inflates with zlib. Here h5py
finds only what is asked for, and libdeflate inflates it, which together take a third of the time.
The classes imitate netCDF4's. They raise on any other layout, and the caller then uses netCDF4.
"""

from itertools import product
from typing import Any

import deflate
import h5py
import numpy as np
from h5py import h5a, h5d, h5s
from h5py.h5z import FILTER_DEFLATE, FILTER_SHUFFLE

_PIPELINES = ([FILTER_DEFLATE], [FILTER_SHUFFLE, FILTER_DEFLATE])
_COUNTS = ("|i1", "|u1", "<i2", "<u2")


class Dataset:
    def __init__(self, file: h5py.File) -> None:
        self.variables = file
        self._found: dict[str, DeflatedVariable] = {}

    def __getitem__(self, name: str) -> "DeflatedVariable":
        if name not in self._found:
            self._found[name] = DeflatedVariable(h5d.open(self.variables.id, name.encode()))
        return self._found[name]


class DeflatedVariable:
    """A variable, read by h5py's low-level calls, which take half the time for small values."""

    def __init__(self, stored: h5d.DatasetID) -> None:
        self._stored, self.dtype, self._is_masked = stored, stored.dtype, True

    def __getattr__(self, name: str) -> Any:
        """An attribute that is one number."""
        try:
            attribute = h5a.open(self._stored, name.encode())
        except KeyError:
            raise AttributeError(name) from None
        value = np.empty(attribute.shape, attribute.dtype)
        attribute.read(value)
        (number,) = value.ravel()
        return number

    def set_auto_maskandscale(self, is_on: bool) -> None:
        self._is_masked = is_on

    def __getitem__(self, window: Any) -> np.ndarray:
        if self._stored.rank == 2:
            values = _inflated(self._stored, window)
        elif self._stored.get_storage_size():
            values = np.empty(self._stored.shape, self.dtype)
            self._stored.read(h5s.ALL, h5s.ALL, values)
            values = values[window]
        else:
            raise ValueError("It was never written, or is only a dimension.")
        if not self._is_masked:
            return values
        if hasattr(self, "scale_factor") or hasattr(self, "add_offset"):
            raise ValueError("It is packed.")
        return np.ma.array(values, mask=values == getattr(self, "_FillValue", np.nan))


def _inflated(stored: h5d.DatasetID, window: tuple[slice, slice]) -> np.ndarray:
    layout, dtype = stored.get_create_plist(), stored.dtype
    filters = [layout.get_filter(number)[0] for number in range(layout.get_nfilters())]
    if filters not in _PIPELINES or dtype.str not in _COUNTS:
        raise ValueError("It is not deflated counts.")
    rows, columns = (range(length)[part] for length, part in zip(stored.shape, window, strict=True))
    height, width = layout.get_chunk()
    values = np.empty((len(rows), len(columns)), dtype)
    for top, left in product(_chunk_starts(rows, height), _chunk_starts(columns, width)):
        skipped_filters, packed = stored.read_direct_chunk((top, left))
        if skipped_filters:
            raise ValueError("A chunk is stored otherwise than the rest.")
        content = deflate.zlib_decompress(packed, height * width * dtype.itemsize)
        if FILTER_SHUFFLE in filters and dtype.itemsize == 2:
            low, high = np.frombuffer(content, "u1").reshape(2, -1)
            content = high.astype("<u2") << 8 | low
        chunk = np.frombuffer(content, dtype).reshape(height, width)
        down, across = top - rows.start, left - columns.start
        part = values[max(down, 0) : down + height, max(across, 0) : across + width]
        part[...] = chunk[max(-down, 0) :, max(-across, 0) :][: len(part), : part.shape[1]]
    return values


def _chunk_starts(wanted: range, length: int) -> range:
    return range(wanted.start // length * length, wanted.stop, length)
