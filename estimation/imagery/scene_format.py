"""A stored scene: a small header, then each channel's cells as uncompressed 16-bit numbers.

Builds read blocks of thousands of scenes and training reads single cells, so a file must cost
next to nothing to open and to read in part. Each channel is scaled to its own range.
"""

import json
import mmap
import os
import struct
from collections.abc import Iterator, Mapping
from io import FileIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solaratlas.errors import InputError, check_format

FORMAT = 1
SCAN_OFFSET = "scan_offset"  # stored like a channel: seconds from the scene's time

_MAGIC = b"SASCENE\n"
_LEAD = struct.Struct("<8sII")  # magic, format, length of the JSON header
_MISSING = 65535

Cells = slice | np.ndarray


class _Header(NamedTuple):
    channels: dict[str, tuple[float, float]]  # the lowest value and the step
    cells: int
    first_byte: int


def encode(channels: Mapping[str, np.ndarray]) -> bytes:
    scales, arrays = {}, []
    for name, values in sorted(channels.items()):
        low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
        step = (high - low) / (_MISSING - 1) if high > low else 1.0
        scales[name] = [0.0 if np.isnan(low) else low, step]
        codes = np.rint((values.astype(float) - low) / step)
        arrays.append(np.fmin(codes, _MISSING).astype("<u2").tobytes())
    header = json.dumps({"cells": len(arrays[0]) // 2, "channels": scales}).encode()
    header += b" " * (len(header) % 2)
    return b"".join([_LEAD.pack(_MAGIC, FORMAT, len(header)), header, *arrays])


def read(path: Path) -> dict[str, np.ndarray]:
    """Every channel of one scene."""
    with path.open("rb", buffering=0) as file:
        names = list(_header(file).channels)
    return {name: values[0] for name, values in read_many([path], names, slice(None)).items()}


def read_many(paths: list[Path], names: list[str], cells: Cells) -> dict[str, np.ndarray]:
    """The named channels that any scene has, each shaped (scenes, cells) and NaN where missing."""
    found: dict[str, np.ndarray] = {}
    for row, path in enumerate(paths):
        with path.open("rb", buffering=0) as file:
            header = _header(file)
            for name, codes in _codes(file, header, names, cells):
                if name not in found:
                    found[name] = np.empty((len(paths), len(codes)), "float32")
                    found[name][:row] = np.nan
                _decode(codes, *header.channels[name], found[name][row])
        for name in found.keys() - header.channels.keys():
            found[name][row] = np.nan
    return {name: found[name] for name in names if name in found}


def _header(file: FileIO) -> _Header:
    try:
        magic, version, length = _LEAD.unpack(file.read(_LEAD.size))
        size = os.fstat(file.fileno()).st_size
        if magic != _MAGIC or length > size:
            raise ValueError("not a scene")
        check_format(version, FORMAT, "A stored scene")
        header = _Header(first_byte=_LEAD.size + length, **json.loads(file.read(length)))
        if size < header.first_byte + 2 * header.cells * len(header.channels):
            raise ValueError("cut short")
        return header
    except (ValueError, TypeError, struct.error):
        name = Path(str(file.name)).name
        raise InputError(
            f"The stored scene {name} is damaged. Ingest its files again with --replace."
        ) from None


def _codes(
    file: FileIO, header: _Header, names: list[str], cells: Cells
) -> Iterator[tuple[str, np.ndarray]]:
    """Read the 16-bit codes of the named channels at some cells.

    Consecutive cells are fastest with a plain read, and scattered cells with a memory map.
    """
    wanted = [(number, name) for number, name in enumerate(header.channels) if name in names]
    if isinstance(cells, slice) and cells.step is None:
        run = range(header.cells)[cells]
        codes = np.empty(len(run), "<u2")
        for number, name in wanted:
            file.seek(header.first_byte + 2 * (number * header.cells + run.start))
            file.readinto(codes.data)
            yield name, codes
    else:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        table = np.ndarray((len(header.channels), header.cells), "<u2", content, header.first_byte)
        yield from ((name, table[number, cells]) for number, name in wanted)


def _decode(codes: np.ndarray, low: float, step: float, values: np.ndarray) -> None:
    np.multiply(codes, np.float32(step), out=values)
    values += np.float32(low)
    if codes.max(initial=0) == _MISSING:
        values[codes == _MISSING] = np.nan
