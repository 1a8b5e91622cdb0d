"""Small made-up regions, whose right answers can be worked out by hand."""

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from estimation.grid import Grid
from solaratlas import sun

HOUR = np.timedelta64(3600, "s")
MONTH = np.timedelta64(1, "M")
BOUNDS = (10.0, 45.0, 10.3, 45.2)


def write_outline(path, bounds=BOUNDS):
    path.write_text(shapely.to_geojson(shapely.box(*bounds)))
    return path


def hours(first, last, step=1):
    return np.arange(np.datetime64(first, "s"), np.datetime64(last, "s"), step * HOUR)


def weather(times):
    """A clearness index that is constant through each UTC day, and differs from day to day."""
    day = np.asarray(times).astype("datetime64[D]").astype(int)
    return 0.5 + 0.22 * np.sin(day * 0.9) * np.cos(day * 0.13)


def write_product(path, start, clearness=weather, bounds=BOUNDS, end=None, **attributes):
    """A CF grid of GHI at instants or, with `end`, as means. `clearness` may depend on time."""
    grid = Grid.covering(bounds, 0.05)
    latitude, longitude = np.meshgrid(grid.latitudes, grid.longitudes, indexing="ij")
    start = np.asarray(start, "datetime64[s]")
    stop = start if end is None else np.asarray(end, "datetime64[s]")
    top = sun.mean_extraterrestrial(start[:, None, None], stop[:, None, None], latitude, longitude)
    index = clearness(start)[:, None, None] if callable(clearness) else clearness
    about = {"units": "W m-2", "standard_name": "surface_downwelling_shortwave_flux_in_air"}
    about["cell_methods"] = "time: point" if end is None else "time: mean"
    data = xr.Dataset(
        {"ghi": (("time", "lat", "lon"), (top * index).astype("float32"), about)},
        coords={
            "time": start,
            "lat": ("lat", grid.latitudes, {"units": "degrees_north"}),
            "lon": ("lon", grid.longitudes, {"units": "degrees_east"}),
        },
        attrs={"title": "Made-up product", **attributes},
    )
    if end is not None:
        data["time_bounds"] = ("time", "bounds"), np.column_stack([start, stop])
        data["time"].attrs["bounds"] = "time_bounds"
    data["time"].encoding["units"] = "seconds since 2000-01-01"
    data.to_netcdf(path)
    return path


def write_months(path, first, last, clearness=weather, **options):
    months = np.arange(np.datetime64(first), np.datetime64(last) + MONTH)
    return write_product(path, months, clearness, end=months + MONTH, **options)


def ground(start, length, latitude, longitude, clearness=weather, factor=1.0):
    start = np.asarray(start, "datetime64[s]")
    top = sun.mean_extraterrestrial(start, start + length, latitude, longitude)
    index = clearness(start) if callable(clearness) else clearness
    return pd.DataFrame({"start": start, "end": start + length, "ghi": top * index * factor})


def write_ground(path, table):
    table.round({"ghi": 2}).to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
    return path
