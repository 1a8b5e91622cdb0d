"""A small ABI file that holds only a region's window of a large one.

A full disc of the visible band has 470 million pixels. They are compressed in squares, so a file
object that fetches on demand transfers little more than the squares under the region.
"""

from pathlib import Path
from typing import Any

import h5py
import netCDF4

from estimation.readers import abi
from estimation.readers.core import deflated
from estimation.readers.core.base import WINDOW_MARGIN, Request

_SMALL = (
    *("goes_imager_projection", "nominal_satellite_subpoint_lon", "time_bounds", "kappa0"),
    *("y_image_bounds", "planck_fk1", "planck_fk2", "planck_bc1", "planck_bc2"),
)
_ATTRIBUTES = (
    *("scale_factor", "add_offset", "perspective_point_height"),
    *("longitude_of_projection_origin", "semi_major_axis", "semi_minor_axis"),
)


def cut_out(file: Any, target: Path, request: Request) -> None:
    with h5py.File(file) as whole:
        rows, columns = request.window(abi.axes_of(deflated.Dataset(whole)), WINDOW_MARGIN)
        with netCDF4.Dataset(target, "w") as part:
            _copy(whole["y"], part, ("y",), rows)
            _copy(whole["x"], part, ("x",), columns)
            _copy(whole["Rad"], part, ("y", "x"), (rows, columns))
            for name in _SMALL:
                _copy(whole[name], part, ("bounds",) * whole[name].ndim, ())


def _copy(source: Any, part: netCDF4.Dataset, dimensions: tuple[str, ...], window: Any) -> None:
    values = source[window]
    for name, length in zip(dimensions, values.shape, strict=True):
        if name not in part.dimensions:
            part.createDimension(name, length)
    fill = source.attrs["_FillValue"].item() if "_FillValue" in source.attrs else None
    copy = part.createVariable(source.name[1:], values.dtype, dimensions, fill_value=fill)
    copy.set_auto_maskandscale(False)
    copy.setncatts({name: source.attrs[name] for name in _ATTRIBUTES if name in source.attrs})
    copy[...] = values
