"""Writing Cloud-Optimized GeoTIFFs."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.enums import Resampling
from rasterio.windows import Window

from estimation.grid import Grid

PACKED_NODATA = 65535
BLOCK = 128  # cells; small, so that a point or a block of a stack is cheap to read


def write_layer(
    path: str, values: np.ndarray, grid: Grid, name: str, unit: str, tags: Mapping[str, Any]
) -> None:
    """One map as users get it: float32 in its units, NaN for missing, compressed for any GIS."""
    with _in_memory(grid, 1, "float32", np.nan) as raster:
        raster.write(values.astype("float32"), 1)
        raster.descriptions, raster.units = (name,), (unit,)
        raster.update_tags(**tags)
        rasterio.shutil.copy(
            raster, path, driver="COG", compress="DEFLATE", predictor="YES", resampling="AVERAGE"
        )


def write_stack(
    path: Path,
    bands: np.ndarray,
    grid: Grid,
    names: Sequence[str],
    units: Sequence[str],
    tags: Mapping[str, Any],
    scales: Sequence[float] | None = None,
) -> None:
    """Several maps in one file, each readable alone. With `scales` they are packed 16-bit."""
    nodata = PACKED_NODATA if scales else np.nan
    with _in_memory(grid, len(bands), bands.dtype.name, nodata) as raster:
        raster.write(bands)
        raster.descriptions, raster.units = tuple(names), tuple(units)
        if scales:
            raster.scales = tuple(scales)
        raster.update_tags(**tags)
        if factors := [2**level for level in range(1, 12) if max(grid.shape) > 256 * 2**level]:
            raster.build_overviews(factors, Resampling.average)
        # The COG driver of this GDAL interleaves by pixel, so that one band costs them all.
        rasterio.shutil.copy(
            raster,
            path,
            driver="GTiff",
            copy_src_overviews=True,
            tiled=True,
            blockxsize=min(BLOCK, -(-max(grid.shape) // 16) * 16),
            blockysize=min(BLOCK, -(-max(grid.shape) // 16) * 16),
            interleave="band",
            compress="ZSTD",
            zstd_level=1,
            predictor=2 if scales else 3,
            bigtiff="IF_SAFER",
        )


def windows(grid: Grid) -> Iterator[Window]:
    """The grid in the blocks that stacks are stored in."""
    for row in range(0, grid.height, BLOCK):
        for column in range(0, grid.width, BLOCK):
            height, width = min(BLOCK, grid.height - row), min(BLOCK, grid.width - column)
            yield Window(column, row, width, height)


def pack(values: np.ndarray, scale: float) -> np.ndarray:
    steps = values * np.float32(1 / scale)
    np.rint(steps, out=steps).clip(0, PACKED_NODATA - 1, out=steps)
    return np.fmin(steps, PACKED_NODATA, out=steps).astype("uint16")


def unpack(packed: np.ndarray, scale: float) -> np.ndarray:
    values = packed * np.float32(scale)
    values[packed == PACKED_NODATA] = np.nan
    return values


def _in_memory(grid: Grid, count: int, dtype: str, nodata: float) -> Any:
    return rasterio.open(
        "stack",
        "w+",
        driver="MEM",
        width=grid.width,
        height=grid.height,
        count=count,
        dtype=dtype,
        nodata=nodata,
        crs="EPSG:4326",
        transform=grid.transform,
    )
