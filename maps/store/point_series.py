"""A copy of a month's hours ordered by cell, so that a point's series takes one read a month.

Format 2 is an Arrow file with a batch for each tile and, in it, an entry for each row of cells: a
Blosc-compressed array shaped (variables, days, hours, columns). Hours that are dark all month are
left out. Format 1 is a zipped Zarr array, which is only read.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa

from maps import cog, layer_format, tiling
from maps.models import LayerSet
from maps.periods import Period, iso
from maps.store import layer_sets
from solaratlas.errors import check_format
from solaratlas.quantities import IRRADIANCE
from solaratlas.store import storage

FORMAT_VERSION = 2
NAMES = (*IRRADIANCE, "observed")


@contextmanager
def writing(
    month: LayerSet, days: Sequence[int], hours: Sequence[int]
) -> Iterator[Callable[[np.ndarray], None]]:
    """Yield a function to call with the packed values of each of `tiling.tiles`, in order.

    `days` and `hours` are those stored, counted from 0. The file becomes the month's `series_key`.
    """
    key, grid = layer_sets.file_key(month, "series.arrow"), month.region.grid
    about = layer_sets.tags_of(month) | {
        "format_version": FORMAT_VERSION,
        "variables": NAMES,
        "scales": [layer_format.hourly_scale(name) for name in NAMES],
        "first_hour": iso(month.start),
        "days": days,
        "hours": hours,
        "tile_side": tiling.tile_side(grid),
        "width": grid.width,
    }
    schema = pa.schema({"row": pa.large_binary()}, metadata={"about": json.dumps(about)})
    with storage.writing(key) as path, pa.ipc.new_file(path, schema) as file:
        yield lambda tile: file.write(pa.record_batch([[*map(_codec().encode, tile)]], schema))
    month.series_key = key


def read_point(month: LayerSet, row: int, column: int) -> dict[str, np.ndarray]:
    """Each variable at one cell for every hour of the month, NaN where missing."""
    read = _from_zarr if month.series_key.endswith(".zip") else _from_arrow
    return {
        name: cog.unpack(values, layer_format.hourly_scale(name))
        for name, values in zip(NAMES, read(month, row, column), strict=True)
    }


def _from_arrow(month: LayerSet, row: int, column: int) -> np.ndarray:
    with pa.memory_map(str(storage.path(month.series_key))) as content:
        file = pa.ipc.open_file(content)
        about = json.loads(file.schema.metadata[b"about"])
        _check_format(about)
        side, days, hours = about["tile_side"], np.array(about["days"]), about["hours"]
        tile = file.get_batch(row // side * -(-about["width"] // side) + column // side)
        cells = np.frombuffer(_codec().decode(tile["row"][row % side].as_py()), "<u2")
    stored = cells.reshape(len(NAMES), len(days), len(hours), -1)[..., column % side]
    shape = len(NAMES), int(Period.parse(month.period).days), 24
    packed = np.full(shape, cog.PACKED_NODATA, "uint16")
    packed[:, days] = layer_format.packed_night(NAMES)[:, None, None]
    packed[:, days[:, None], hours] = stored
    return packed.reshape(len(NAMES), -1)


def _from_zarr(month: LayerSet, row: int, column: int) -> np.ndarray:
    import zarr  # slow to import

    with zarr.storage.ZipStore(storage.path(month.series_key), mode="r") as store:
        cube: Any = zarr.open_array(store, mode="r", zarr_format=3)
        _check_format(cube.attrs)
        return cube[:, :, row, column]


@cache
def _codec() -> Any:
    from numcodecs import blosc  # slow to import

    blosc.use_threads = False  # a worker has one core
    return blosc.Blosc("lz4", 1, blosc.SHUFFLE)


def _check_format(attributes: Any) -> None:
    check_format(int(attributes["format_version"]), FORMAT_VERSION, "This month's series")
