"""The time-major copy of a month's hours, so that a point's series costs one read a month."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from rasterio.windows import Window

from maps import cog, stacks
from maps.models import LayerSet
from maps.periods import Period, iso
from solaratlas import storage
from solaratlas.errors import check_format

FORMAT_VERSION = 1
NAMES = ("ghi", "dni", "dhi", "observed")

_CHUNK = 16  # cells square, for the whole month


def blocks(month: LayerSet, days: Sequence[LayerSet]) -> Iterator[tuple[Window, np.ndarray]]:
    """The month's packed hours block by block, shaped (variables, days, 24, rows, columns)."""
    length = int(Period.parse(month.period).days)
    for window in cog.windows(month.region.grid):
        shape = (24, window.height, window.width)
        block = np.full((len(NAMES), length, *shape), cog.PACKED_NODATA, "uint16")
        for day in days:
            bands = [day.names.index(name) * 24 + hour for name in NAMES for hour in range(1, 25)]
            with stacks.open_stack(day.key) as raster:
                hours = raster.read(bands, window=window)
            block[:, int(day.period[-2:]) - 1] = hours.reshape(len(NAMES), *shape)
        yield window, block


@contextmanager
def writing(month: LayerSet) -> Iterator[Any]:
    """A Zarr array (variables, hours, rows, columns), which becomes the month's `series_key`."""
    import zarr
    from zarr.codecs import BloscCodec

    key = stacks.file_key(month, "zarr.zip")
    hours = int(Period.parse(month.period).days) * 24
    with storage.writing(key) as path, zarr.storage.ZipStore(path, mode="w") as store:
        yield zarr.create_array(
            store,
            shape=(len(NAMES), hours, *month.region.grid.shape),
            chunks=(len(NAMES), hours, _CHUNK, _CHUNK),
            dtype="uint16",
            fill_value=cog.PACKED_NODATA,
            compressors=BloscCodec(cname="zstd", clevel=1, shuffle="shuffle"),
            dimension_names=["variable", "hour", "row", "column"],
            config={"write_empty_chunks": True},  # a zip cannot delete
            attributes={
                **stacks.tags_of(month),
                "format_version": FORMAT_VERSION,
                "variables": NAMES,
                "scales": [stacks.hourly_scale(name) for name in NAMES],
                "first_hour": iso(month.start),
            },
        )
    month.series_key = key


def read_point(month: LayerSet, row: int, column: int) -> dict[str, np.ndarray]:
    import zarr

    with zarr.storage.ZipStore(storage.path(month.series_key), mode="r") as store:
        cube: Any = zarr.open_array(store, mode="r", zarr_format=3)
        check_format(cube.attrs["format_version"], FORMAT_VERSION, "This month's series")
        packed = cube[:, :, row, column]
    return {
        name: cog.unpack(values, stacks.hourly_scale(name))
        for name, values in zip(NAMES, packed, strict=True)
    }
