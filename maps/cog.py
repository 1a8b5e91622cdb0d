"""Cloud-Optimized GeoTIFFs, and the blocks that they are written in."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.crs import CRS
from rasterio.enums import Resampling
from rasterio.windows import Window

from estimation.grid import Grid

PACKED_NODATA = 65535

_LARGEST_TILE = 128  # cells square
_USUAL_STRIP, _MOST_IN_A_STRIP = 100_000, 300_000  # cells


def write_layer(
    path: str, values: np.ndarray, grid: Grid, name: str, unit: str, tags: Mapping[str, Any]
) -> None:
    """One map as users get it: float32 in its units, NaN for missing, compressed for any GIS."""
    with _created(Path("layer"), "MEM", grid, 1, "float32", np.nan) as raster:
        raster.write(values.astype("float32"), 1)
        raster.descriptions, raster.units = (name,), (unit,)
        raster.update_tags(**tags)
        rasterio.shutil.copy(
            raster, path, driver="COG", compress="DEFLATE", predictor="YES", resampling="AVERAGE"
        )


@contextmanager
def creating_stack(
    path: Path,
    grid: Grid,
    names: Sequence[str],
    units: Sequence[str],
    tags: Mapping[str, Any],
    scales: Sequence[float] | None = None,
) -> Iterator[Any]:
    """A file of several maps, each readable alone, to be written in `tiles` or `strips`.

    With `scales` they are packed 16-bit. Such hours get no overviews, which would double the time
    of a build. The COG driver is not used: it interleaves by pixel, so one band costs them all.
    """
    side = tile_side(grid)
    layout = {"tiled": True, "blockxsize": side, "blockysize": side, "interleave": "band"}
    layout["bigtiff"] = "IF_SAFER"
    packing = {"compress": "ZSTD", "zstd_level": 1, "predictor": 2 if scales else 3}
    factors = [2**n for n in range(1, 12) if not scales and max(grid.shape) > 256 * 2**n]
    # Overviews must come first in the file, so a stack that has them is written twice.
    first = path.with_suffix(".plain.tif") if factors else path
    kind = ("uint16", PACKED_NODATA) if scales else ("float32", np.nan)
    options = layout if factors else layout | packing
    try:
        with _created(first, "GTiff", grid, len(names), *kind, **options) as raster:
            raster.descriptions, raster.units = tuple(names), tuple(units)
            if scales:
                raster.scales = tuple(scales)
            raster.update_tags(**tags)
            yield raster
            if factors:
                raster.build_overviews(factors, Resampling.average)
        _check_whole(first)
        if factors:
            rasterio.shutil.copy(first, path, "GTiff", copy_src_overviews=True, **layout, **packing)
    finally:
        if factors:
            first.unlink(missing_ok=True)


def open_stack(path: Path) -> Any:
    # Without this GDAL lists the whole folder at each open, looking for side-car files.
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
        return rasterio.open(path, driver="GTiff")


def tile_side(grid: Grid) -> int:
    """Small, so that a point is cheap to read, and even, so that the last tile is nearly full."""
    longest = max(grid.shape)
    side = longest / math.ceil(longest / _LARGEST_TILE)
    return 16 * max(min(math.ceil(side / 16), _MOST_IN_A_STRIP // (16 * grid.width)), 1)


def tiles(grid: Grid, strip: Window | None = None) -> Iterator[Window]:
    """Those of the whole grid, or of one strip."""
    side = tile_side(grid)
    first, last = strip.toranges()[0] if strip else (0, grid.height)
    for row in range(first, last, side):
        for column in range(0, grid.width, side):
            yield Window(column, row, min(side, grid.width - column), min(side, grid.height - row))


def strips(grid: Grid) -> Iterator[Window]:
    """Whole rows of tiles: the blocks that a build works in, whatever the size of the grid."""
    side = tile_side(grid)
    rows = side * max(_USUAL_STRIP // (side * grid.width), 1)
    for row in range(0, grid.height, rows):
        yield Window(0, row, grid.width, min(rows, grid.height - row))


def centres(grid: Grid, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Latitude and longitude of a window's cells, row by row."""
    rows, columns = window.toslices()
    latitude, longitude = np.meshgrid(grid.latitudes[rows], grid.longitudes[columns], indexing="ij")
    return latitude.ravel(), longitude.ravel()


def cells_of(strip: Window) -> slice:
    """The numbers of the cells in a window of whole rows."""
    return slice(strip.row_off * strip.width, (strip.row_off + strip.height) * strip.width)


def pack(values: np.ndarray, scale: float) -> np.ndarray:
    steps = values * np.float32(1 / scale)
    np.rint(steps, out=steps).clip(0, PACKED_NODATA - 1, out=steps)
    return np.fmin(steps, PACKED_NODATA, out=steps).astype("uint16")


def unpack(packed: np.ndarray, scale: float) -> np.ndarray:
    values = packed * np.float32(scale)
    values[packed == PACKED_NODATA] = np.nan
    return values


def _created(
    path: Path, driver: str, grid: Grid, count: int, dtype: str, nodata: float, **options: Any
) -> Any:
    size = {"width": grid.width, "height": grid.height, "count": count}
    place = {"crs": _degrees(), "transform": grid.transform}
    return rasterio.open(path, "w+", driver, dtype=dtype, nodata=nodata, **size, **place, **options)


@cache
def _degrees() -> CRS:
    return CRS.from_epsg(4326)


def _check_whole(path: Path) -> None:
    """rasterio reports no error that comes while it closes a file, such as a full disk."""
    with open_stack(path) as raster:
        side = raster.block_shapes[0][0]
        last = f"{(raster.width - 1) // side}_{(raster.height - 1) // side}"
        place = [
            int(raster.get_tag_item(f"BLOCK_{part}_{last}", "TIFF", raster.count) or 0)
            for part in ("OFFSET", "SIZE")
        ]
    if not all(place) or sum(place) > path.stat().st_size:
        raise OSError("A layer's file could not be written to its end.")
