"""A stored scene: a small header, then each channel's cells as uncompressed 16-bit numbers.

Builds read blocks of thousands of scenes and training reads single cells, so a file must cost
next to nothing to open and to read in part. Each channel is scaled to its own range.
"""

import json
import mmap
import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from solaratlas.errors import InputError, check_format

FORMAT = 1
SCAN_OFFSET = "scan_offset"  # stored like a channel: seconds from the scene's time

_MAGIC = b"SASCENE\n"
_LEAD = struct.Struct("<8sII")  # magic, format, length of the JSON header
_MISSING = 65535

Cells = slice | np.ndarray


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
    names = list(_open(path)[0])
    return {name: values[0] for name, values in read_many([path], names, slice(None)).items()}


def read_many(paths: list[Path], names: list[str], cells: Cells) -> dict[str, np.ndarray]:
    """The named channels that any scene has, each shaped (scenes, cells) and NaN where missing."""
    found: dict[str, np.ndarray] = {}
    for row, path in enumerate(paths):
        stored, table = _open(path)
        for number, (name, (low, step)) in enumerate(stored.items()):
            if name in names:
                codes = table[number, cells]
                if name not in found:
                    found[name] = np.empty((len(paths), len(codes)), "float32")
                    found[name][:row] = np.nan
                _decode(codes, low, step, found[name][row])
        for name in found.keys() - stored.keys():
            found[name][row] = np.nan
    return {name: found[name] for name in names if name in found}


def _open(path: Path) -> tuple[dict[str, list[float]], np.ndarray]:
    try:
        with path.open("rb", buffering=0) as file:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        magic, version, length = _LEAD.unpack_from(content)
        if magic != _MAGIC:
            raise ValueError("not a scene")
        check_format(version, FORMAT, "A stored scene")
        header = json.loads(content[_LEAD.size : _LEAD.size + length].decode())
        shape = len(header["channels"]), header["cells"]
        return header["channels"], np.ndarray(shape, "<u2", content, _LEAD.size + length)
    except (ValueError, TypeError, struct.error):
        raise InputError(
            f"The stored scene {path.name} is damaged. Ingest its files again with --replace."
        ) from None


def _decode(codes: np.ndarray, low: float, step: float, values: np.ndarray) -> None:
    np.multiply(codes, np.float32(step), out=values)
    values += np.float32(low)
    if codes.max(initial=0) == _MISSING:
        values[codes == _MISSING] = np.nan
