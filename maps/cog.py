"""Writing and opening GeoTIFFs: COGs for users, and the stacks of bands that store layer sets."""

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

from estimation.grid import Grid
from maps import tiling

PACKED_NODATA = 65535


def write_layer(
    path: str, values: np.ndarray, grid: Grid, name: str, unit: str, tags: Mapping[str, Any]
) -> None:
    """Write one map as a COG that any GIS opens: float32 in its unit, with NaN for missing."""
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
    """Open a new GeoTIFF with a band for each name, to be written by the windows of `maps.tiling`.

    With `scales`, the bands are packed into 16 bits, as hours are. Those get no overviews, which
    would double the time of a build. GDAL's COG driver is not used, because it interleaves by
    pixel, so reading one band would read them all.
    """
    side = tiling.tile_side(grid)
    layout: dict[str, Any] = {"tiled": True, "blockxsize": side, "blockysize": side}
    layout |= {"interleave": "band", "bigtiff": "IF_SAFER"}
    packing = {"compress": "ZSTD", "zstd_level": 1, "predictor": 2 if scales else 3}
    factors = [2**n for n in range(1, 12) if not scales and max(grid.shape) > 256 * 2**n]
    dtype, nodata = ("uint16", PACKED_NODATA) if scales else ("float32", np.nan)
    options = layout if factors else layout | packing
    # Overviews must come first in the file, so a stack that has them is written twice.
    first = path.with_suffix(".plain.tif") if factors else path
    with _created(first, "GTiff", grid, len(names), dtype, nodata, **options) as raster:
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
        first.unlink()


def open_stack(path: Path) -> Any:
    # Without this GDAL lists the whole folder at each open, looking for side-car files.
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
        return rasterio.open(path, driver="GTiff")


def unpack(packed: np.ndarray, scale: float) -> np.ndarray:
    """16-bit codes as float32 values, with NaN for missing."""
    values = packed * np.float32(scale)
    values[packed == PACKED_NODATA] = np.nan
    return values


def _created(
    path: Path, driver: str, grid: Grid, count: int, dtype: str, nodata: float, **options: Any
) -> Any:
    size = {"width": grid.width, "height": grid.height, "count": count}
    georeference = {"crs": _degrees(), "transform": grid.transform}
    return rasterio.open(
        path, "w+", driver, dtype=dtype, nodata=nodata, **size, **georeference, **options
    )


@cache
def _degrees() -> CRS:
    return CRS.from_epsg(4326)


def _check_whole(path: Path) -> None:
    """Raise OSError if the file's last block is missing.

    rasterio does not report an error that happens while it closes a file, such as a full disk.
    """
    with open_stack(path) as raster:
        side = raster.block_shapes[0][0]
        last = f"{(raster.width - 1) // side}_{(raster.height - 1) // side}"
        extent = [
            int(raster.get_tag_item(f"BLOCK_{part}_{last}", "TIFF", raster.count) or 0)
            for part in ("OFFSET", "SIZE")
        ]
    if not all(extent) or sum(extent) > path.stat().st_size:
        raise OSError("A layer's file could not be written to its end.")
