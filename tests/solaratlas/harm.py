"""What a failing disk, or an earlier release, leaves of a stored file."""

import os

from solaratlas.store import storage


def cut(key, share_kept=0.5):
    path = storage.path(key)
    os.truncate(path, int(path.stat().st_size * share_kept))


def change_a_byte(key):
    path = storage.path(key)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def forget_checksum(key):
    path = storage.path(key)
    content = path.read_bytes()
    path.unlink()
    path.write_bytes(content)
