"""A scene to a map with satpy, scipy, pyorbital and rasterio: the peer of the `scene` row.

It crops first, takes the nearest pixel of the smoothed fields, which is satpy's quickest way, and
keeps the neighbours between scenes. It is given our trained tables.
"""

import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from benchmarks.plain_xarray import air_mass_factor, clearness
from estimation.grid import Grid
from estimation.readers.goes_imager import ageing_factor

_WINDOW = 25
_MARGIN = 0.2  # degrees, for the window

_resamplers: dict[tuple[str, Grid], Any] = {}


def to_map(
    file: Path, reader: str, channel: str, grid: Grid, state: Mapping[str, Any]
) -> np.ndarray:
    import dask
    from pyorbital import astronomy

    with dask.config.set(scheduler="synchronous"), warnings.catch_warnings(action="ignore"):
        time, mean, deviation = _on_grid(file, reader, channel, grid)
    distance = astronomy.sun_earth_distance_correction(time)
    if reader == "goes-imager_nc":
        factor = ageing_factor(np.datetime64(time)) * distance**2
        mean, deviation = mean * factor, deviation * factor
    cosine = astronomy.cos_zen(time, grid.longitudes, grid.latitudes[:, None])
    mean = np.where(cosine > np.sin(np.radians(15)), mean / cosine, np.nan)
    index = clearness(state, mean, deviation / cosine, 0) * air_mass_factor(cosine)
    ghi = (index * 1367 / distance**2 * cosine).astype("float32")
    shape = {"count": 1, "height": grid.height, "width": grid.width, "dtype": "float32"}
    place = {"crs": "EPSG:4326", "transform": grid.transform, "nodata": np.nan}
    out = file.parent.with_suffix(".tif")
    with rasterio.open(out, "w", "COG", **shape, **place, compress="ZSTD", level=1) as raster:
        raster.write(ghi, 1)
    return ghi


def _on_grid(file: Path, reader: str, channel: str, grid: Grid) -> tuple[Any, Any, Any]:
    import dask.array
    import xarray as xr
    from satpy import Scene
    from satpy.resample.kdtree import KDTreeResampler
    from scipy import ndimage

    scene = Scene([str(file)], reader=reader)
    scene.load([channel], calibration="reflectance")
    image = scene[channel]
    source = image.attrs["area"]
    if reader == "abi_l1b":
        columns, rows = _crop(source, grid)
        image, source = image[rows, columns], source[rows, columns]
    values = image.values.astype("float32") / 100
    mean, squares = (ndimage.uniform_filter(a, _WINDOW) for a in (values, values**2))
    both = np.stack([mean, np.sqrt((squares - mean**2).clip(min=0))])
    if (reader, grid) not in _resamplers:
        _resamplers[reader, grid] = KDTreeResampler(source, _area(grid))
    fields = xr.DataArray(
        dask.array.from_array(both, chunks=-1, name=False), dims=("bands", "y", "x")
    )
    found = _resamplers[reader, grid].resample(
        fields, radius_of_influence=5000, cache_dir=str(file.parents[1]), mask_area=False
    )
    return image.attrs["start_time"], *found.values


@cache
def _area(grid: Grid, margin: float = 0) -> Any:
    from pyresample import create_area_def

    extent = np.add(grid.bounds, [-margin, -margin, margin, margin])
    return create_area_def("region", "EPSG:4326", shape=grid.shape, area_extent=tuple(extent))


@cache
def _crop(source: Any, grid: Grid) -> tuple[slice, slice]:
    return source.get_area_slices(_area(grid, _MARGIN))
