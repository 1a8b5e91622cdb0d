"""Scenes and estimates as xarray Datasets, for scripts and notebooks. Nothing is stored."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from estimation import methods, readers
from estimation.grid import Grid
from estimation.imagery.checked import CheckedFile
from estimation.imagery.gridding import Gridded
from estimation.imagery.nodes import interpolated
from estimation.imagery.scene_format import SCAN_OFFSET
from estimation.matchups import complete_means
from estimation.methods.base import Method
from estimation.observations import Observations, Sites
from estimation.readers.core.base import Request, Skipped, outside
from estimation.sources.folder import files_in
from estimation.study import AvailableInputs, StationData, Study
from solaratlas import elevation
from solaratlas.errors import InputError
from solaratlas.intervals import midpoint, timing_of
from solaratlas.quantities import Kind, quantity_of
from stations.quality import flags
from stations.reading import Site

__all__ = ["apply_method", "get_method", "read_scene", "station_data", "to_observations"]

_DIMENSIONS = ("time", "lat", "lon")


def read_scene(
    paths: str | Path | Iterable[str | Path],
    bounds: tuple[float, float, float, float],
    resolution: float = 0.05,
    *,
    unit: str = "",
    timing: str = "",
    variable: str = "",
    time_shift: float = 0,
) -> xr.Dataset:
    """Read satellite files onto a grid, as `ingest` does.

    A file that gives nothing is warned of, and so is irradiance that does not follow the sun.
    Weather is interpolated bilinearly, and is left out of files that also hold irradiance unless
    `variable` names it. A long-term mean, which has no date, is given that of its period in 2001.

    Parameters
    ----------
    paths : path or paths
        Files or folders, of one sensor or product and one timing.
    bounds : tuple of float
        West, south, east and north in degrees. Across 180°, east is above 180.
    resolution : float
        The side of a cell in degrees.
    unit, timing : str
        For a grid that does not state them, such as "kWh/m2/day" and "month".
    variable : str
        The name of the variable that holds GHI, or "CHANNEL=NAME" for another channel.
    time_shift : float
        Hours to add to the files' times to make them UTC.

    Returns
    -------
    xarray.Dataset
        Each channel by `time`, `lat` and `lon`. `start` and `end` bound each scene in UTC and are
        equal for an instant; `time` is their middle. `scan_offset`, where it is known, is the
        seconds from `time` to each cell's scan.
    """
    west, south, east, north = bounds
    if not (west < east and -90 <= south < north <= 90 and resolution > 0):
        raise InputError("Give bounds as west, south, east and north, and a resolution above 0.")
    grid = Grid.covering(bounds, resolution)
    named = [paths] if isinstance(paths, str | Path) else paths
    files = {Path(file.address) for file in files_in(Path(path).expanduser() for path in named)}
    request = Request(grid.bounds, unit=unit, timing=timing, variable=variable)
    scenes = _gridded(files, grid, request, time_shift)
    scenes = [one for one in scenes if one.platform.kind != Kind.WEATHER] or scenes
    kinds = {f"{one.platform.name} ({timing_of(one.start, one.end)})" for one in scenes}
    if len(kinds) > 1:
        raise InputError(f"The files hold {', '.join(sorted(kinds))}. Read each by itself.")
    return _dataset(scenes, grid)


def to_observations(scenes: xr.Dataset) -> Observations:
    """The scenes of `read_scene`, or a selection of them, as the input of a method.

    The sites are the cells, row by row, with altitudes from pvlib's world map.
    """
    scenes = _with_all_dimensions(scenes)
    latitude, longitude = (
        axis.ravel() for axis in np.meshgrid(scenes["lat"], scenes["lon"], indexing="ij")
    )
    place = latitude, longitude
    channels = {
        str(name): values.to_numpy().astype("float32").reshape(scenes.sizes["time"], -1)
        for name, values in scenes.data_vars.items()
    }
    offset = channels.pop(SCAN_OFFSET, None)
    return Observations(
        scenes["start"].to_numpy().astype("datetime64[s]"),
        scenes["end"].to_numpy().astype("datetime64[s]"),
        Sites(*place, elevation.altitude(*place), elevation.is_land(*place)),
        channels,
        None if offset is None else np.nan_to_num(offset),
        scenes.attrs.get("satellite_longitude"),
    )


def station_data(code: str, scenes: xr.Dataset, ground: pd.DataFrame, site: Site) -> StationData:
    """Set a station's measurements beside the scenes of its cell. A study is a list of these.

    Parameters
    ----------
    code : str
        The station's name.
    scenes : xarray.Dataset
        From `read_scene`.
    ground : pandas.DataFrame
        The `table` of `read_ground`. Flagged values are left out, and the rest become complete
        hours, or days or months if the scenes or the measurements are that coarse.
    site : Site
        Where the station stands.
    """
    longitude = (site.longitude - float(scenes["lon"].min()) + 180) % 360 - 180
    place = {"lat": [site.latitude], "lon": [longitude + float(scenes["lon"].min())]}
    try:
        cell = scenes.sel(place, method="nearest", tolerance=scenes.attrs["resolution"] * 0.501)
    except KeyError:
        raise InputError(f"The station {code} lies outside the scenes.") from None
    observations = to_observations(cell)
    timing = timing_of(observations.start, observations.end)
    means = complete_means(
        flags.blanked(ground), timing, site.latitude, site.longitude, site.utc_offset
    )
    return StationData(code, observations, means)


def get_method(
    method: str | type[Method], data: xr.Dataset | Study, options: Mapping[str, str] | None = None
) -> Method:
    """The untrained method, set up for the channels of some scenes or of a study.

    `method` is a name in `METHODS`, or your own subclass of `Method`. `options` are its settings.
    Raises InputError, naming what it lacks, if it cannot use the data.
    """
    if isinstance(data, xr.Dataset):
        channels = frozenset(map(str, data.data_vars)) - {SCAN_OFFSET}
        timing = timing_of(data["start"].to_numpy(), data["end"].to_numpy())
        available = AvailableInputs(channels, timing.value)
    else:
        available = AvailableInputs.of(data)
    method_class = methods.named(method) if isinstance(method, str) else method
    return method_class.for_inputs(available, options)


def apply_method(method: Method, scenes: xr.Dataset, step: str | None = None) -> xr.Dataset:
    """Estimate irradiance maps from scenes. Gaps are filled in time, but not in space.

    Parameters
    ----------
    method : Method
        From `get_method`, and from `fit` if it learns from stations.
    scenes : xarray.Dataset
        From `read_scene`.
    step : {"hour", "day"}, optional
        Give means over UTC hours or days. By default each scene gives its own instant or period.

    Returns
    -------
    xarray.Dataset
        `ghi` in W/m², 0 at night and NaN where the scenes do not tell. Means also have the
        `observed` share and, from a method that gives them, `dni`, `dhi`, `ghi_p10` and `ghi_p90`.
    """
    if method.uses_ground and not method.state:
        raise InputError(f"{method.name} learns from stations. Pass it through `fit` first.")
    scenes = _with_all_dimensions(scenes)
    observations = to_observations(scenes)
    start, end = _intervals(observations, step)
    if step is None and observations.are_instants:
        ghi_extra = observations.extraterrestrial
        kt = method.estimate(observations).clearness
        fields = {"ghi": np.where(ghi_extra > 0, kt * ghi_extra, 0)}
    else:
        found = method.estimate_intervals(observations, start, end)
        named = {"ghi": found.ghi, "dni": found.dni, "dhi": found.dhi, "observed": found.observed}
        named |= {"ghi_p10": found.p10, "ghi_p90": found.p90}
        fields = {name: values for name, values in named.items() if values is not None}
    shape = len(start), scenes.sizes["lat"], scenes.sizes["lon"]
    return xr.Dataset(
        {name: _variable(name, values.reshape(shape)) for name, values in fields.items()},
        {**_times(start, end), "lat": scenes["lat"].to_numpy(), "lon": scenes["lon"].to_numpy()},
        scenes.attrs | {"method": method.name},
    )


def _gridded(files: set[Path], grid: Grid, request: Request, time_shift: float) -> list[Gridded]:
    scenes, problems = [], []
    for group in readers.group(files):
        for paths, images in readers.readings(group, request):
            file = CheckedFile(grid, time_shift)
            try:
                own = [scene for image in images if (scene := file.gridded(file.shifted(image)))]
                if not own:
                    raise outside()
                scenes += [_on_cells(scene, grid) for scene in own]
            except Skipped as skipped:
                problems.append(f"{paths[0].name}: {skipped}")
            for warning in file.warnings():
                warnings.warn(f"{paths[0].name}: {warning}", stacklevel=3)
    if not scenes:
        raise InputError(problems[0] if problems else "There are no files there.")
    for problem in problems:
        warnings.warn(f"Skipped {problem}", stacklevel=3)
    return scenes


def _on_cells(scene: Gridded, grid: Grid) -> Gridded:
    if not scene.nodes:
        return scene
    used, weights = scene.nodes.weights(*grid.centres())
    channels = {name: interpolated(a[None, used], weights)[0] for name, a in scene.channels.items()}
    return scene._replace(channels=channels, nodes=None)


def _dataset(scenes: list[Gridded], grid: Grid) -> xr.Dataset:
    """Scenes of one time are joined. Where they overlap, the first counts."""
    start, first, rows = np.unique(
        [one.start for one in scenes], return_index=True, return_inverse=True
    )
    names = sorted({name for one in scenes for name in one.channels})
    channels = {name: np.full((len(start), *grid.shape), np.nan, "float32") for name in names}
    for row, scene in zip(rows, scenes, strict=True):
        for name, values in scene.channels.items():
            held = channels[name][row]
            np.copyto(held, values.reshape(grid.shape), where=np.isnan(held))
    platform = scenes[0].platform
    about = {
        "source": platform.name,
        "credit": platform.credit,
        "resolution": grid.resolution,
        "satellite_longitude": platform.satellite_longitude,
        "simulated": "true" if platform.is_simulated else None,
    }
    end = np.array([scenes[number].end for number in first])
    return xr.Dataset(
        {name: _variable(name, values) for name, values in channels.items()},
        {**_times(start, end), "lat": grid.latitudes.round(9), "lon": grid.longitudes.round(9)},
        {name: value for name, value in about.items() if value is not None},
    )


def _variable(name: str, values: np.ndarray) -> xr.Variable:
    quantity = quantity_of(name)
    unit = quantity.unit if quantity else "s" if name == SCAN_OFFSET else "1"
    return xr.Variable(_DIMENSIONS, values.astype("float32"), {"units": unit})


def _times(start: np.ndarray, end: np.ndarray) -> dict[str, object]:
    return {"time": midpoint(start, end), "start": ("time", start), "end": ("time", end)}


def _with_all_dimensions(scenes: xr.Dataset) -> xr.Dataset:
    """Undo a selection's dropping of dimensions, and any change of their order."""
    for name in _DIMENSIONS:
        scenes = scenes if name in scenes.dims else scenes.expand_dims(name)
    bounds = {name: ("time", np.atleast_1d(scenes[name])) for name in ("start", "end")}
    return scenes.assign_coords(bounds).sortby("time").transpose(*_DIMENSIONS)


def _intervals(observations: Observations, step: str | None) -> tuple[np.ndarray, np.ndarray]:
    if step is None:
        return observations.start, observations.end
    finest = timing_of(observations.start, observations.end).finest_step
    allowed = {"hour": ["hour", "day"], "day": ["day"], "month": []}[finest]
    if step not in allowed:
        raise InputError(f"For these scenes the step is one of {[None, *allowed]}, not {step!r}.")
    unit = "h" if step == "hour" else "D"
    last = max(observations.start[-1], observations.end[-1] - np.timedelta64(1, "s"))
    first, last = (moment.astype(f"datetime64[{unit}]") for moment in (observations.start[0], last))
    edges = np.arange(first, last + np.array(2, f"timedelta64[{unit}]")).astype("datetime64[s]")
    return edges[:-1], edges[1:]
