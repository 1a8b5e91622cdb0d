"""The size and checksum that are recorded with each stored file.

The record is an extended attribute of a file, or metadata of an object in a bucket. So it arrives
in the same step as the content, and the two never disagree unless the content is damaged.
"""

import os
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

FORMAT_VERSION = 1

_ATTRIBUTE = "user.solaratlas.checksum"


class Checksum(NamedTuple):
    size: int
    crc32: int

    def __str__(self) -> str:
        return f"{FORMAT_VERSION} {self.size} {self.crc32:08x}"


def parse(text: str) -> Checksum | None:
    found = re.fullmatch(rf"{FORMAT_VERSION} (\d+) ([0-9a-f]{{8}})", text)
    return Checksum(int(found[1]), int(found[2], 16)) if found else None


def compute(descriptor: int) -> Checksum:
    """The checksum of an open file's content."""
    size = crc32 = 0
    while block := os.pread(descriptor, 2**18, size):
        size, crc32 = size + len(block), zlib.crc32(block, crc32)
    return Checksum(size, crc32)


def record(path: Path, checksum: Checksum | None = None) -> Checksum:
    """Record a checksum with a file, by default that of its content, and return it."""
    with path.open("rb", buffering=0) as file:
        checksum = checksum or compute(file.fileno())
        with suppress(OSError):  # not every file system has extended attributes
            os.setxattr(file.fileno(), _ATTRIBUTE, str(checksum).encode())
    return checksum


def recorded(descriptor: int) -> Checksum | None:
    """What was recorded with an open file. Earlier releases recorded nothing."""
    try:
        return parse(os.getxattr(descriptor, _ATTRIBUTE).decode(errors="replace"))
    except OSError:
        return None
