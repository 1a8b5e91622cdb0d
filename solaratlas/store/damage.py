"""Telling whether a stored file is damaged: by its checksum, or without one by opening it."""

import json
import os
import zipfile
from collections.abc import Callable
from pathlib import Path

from solaratlas.store import checksums

# Takes a file's key and path. Returns False if it can tell that the file is damaged.
Opener = Callable[[str, Path], bool]


def opens(key: str, path: Path) -> bool:
    """Whether a file can be read to its end. True if its suffix is not a known one."""
    try:
        if reader := _READERS.get(Path(key).suffix):
            reader(path)
    except (MemoryError, ImportError):
        raise
    except Exception:  # each library has its own errors
        path.stat()  # deleted meanwhile is not damaged
        return False
    return True


def is_sound(key: str, path: Path, opener: Opener = opens) -> bool:
    """Whether a file is as it was written. It reads all of it."""
    with path.open("rb", buffering=0) as file:
        if checksum := checksums.recorded(file.fileno()):
            return checksum == checksums.compute(file.fileno())
    return opener(key, path)


def has_its_size(path: Path) -> bool:
    """Whether a file has the recorded size, or with no record any content. It reads none of it."""
    with path.open("rb", buffering=0) as file:
        return is_right_size(os.fstat(file.fileno()).st_size, checksums.recorded(file.fileno()))


def is_right_size(size: int, checksum: checksums.Checksum | None) -> bool:
    return size == checksum.size if checksum else size > 0


def _read_zip(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if name := archive.testzip():
            raise zipfile.BadZipFile(name)


def _read_tiff(path: Path) -> None:
    import rasterio  # slow to import

    with rasterio.open(path, driver="GTiff") as raster:
        for _, window in raster.block_windows():
            raster.read(window=window)


def _read_parquet(path: Path) -> None:
    import pyarrow.parquet as pq  # slow to import

    with pq.ParquetFile(path) as file:
        for _ in file.iter_batches(use_threads=False):
            pass


def _read_arrow(path: Path) -> None:
    import pyarrow as pa  # slow to import

    with pa.memory_map(str(path)) as content:
        pa.ipc.open_file(content).read_all().validate(full=True)


def _read_png(path: Path) -> None:
    from PIL import Image  # slow to import

    with Image.open(path, formats=["PNG"]) as image:
        image.verify()


_READERS: dict[str, Callable[[Path], object]] = {
    ".arrow": _read_arrow,
    ".json": lambda path: json.loads(path.read_bytes()),
    ".npz": _read_zip,
    ".parquet": _read_parquet,
    ".png": _read_png,
    ".tif": _read_tiff,
    ".zip": _read_zip,
}
