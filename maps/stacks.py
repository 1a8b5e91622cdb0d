"""A layer set's files: writing its maps and reading them back."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from maps import cog, memory
from maps.models import LayerSet
from maps.periods import Step, iso
from maps.science.averaging import Fields
from maps.variables import VARIABLES
from solaratlas import storage
from solaratlas.errors import check_format

FORMAT_VERSION = 1
SIMULATED = "SIMULATED DATA: it describes no real place and supports no claim of accuracy."

_PROFILE = ("ghi", "dhi")


def hourly_scale(name: str) -> float:
    """Hours are stored in 16 bits, in steps of this size."""
    return 0.05 if VARIABLES[name].is_sunlight else 0.001


def file_key(layer_set: LayerSet, suffix: str = "tif") -> str:
    name = f"{layer_set.period}-{layer_set.fingerprint}.{suffix}"
    return f"layers/{layer_set.region_id}/{layer_set.step}/{layer_set.period[:4]}/{name}"


def save(layer_set: LayerSet, fields: Fields, notes: Mapping[str, str] | None = None) -> LayerSet:
    """Store the maps, shaped ([24,] rows, columns), and then the row. Empty maps are left out."""
    is_hourly = layer_set.step == Step.HOUR
    if "ghi" not in fields or not np.isfinite(fields["ghi"]).any():
        fields = {}
    names = [name for name in VARIABLES if name in fields and np.isfinite(fields[name]).any()]
    layer_set.variables = [
        {
            "name": name,
            "range": memory.range_inside(layer_set.region, _extremes(fields[name])),
            "note": (notes or {}).get(name, ""),
        }
        for name in names
    ]
    if names:
        layer_set.key = file_key(layer_set)
        if is_hourly:
            layer_set.hours = np.flatnonzero((fields["ghi"] > 0).any(axis=(1, 2))).tolist()
        _write(layer_set, layer_set.key, {name: fields[name] for name in names}, is_hourly)
    kept = ("period", "start", "end", "origin", "variables", "hours")
    stored, _ = LayerSet.objects.update_or_create(
        region=layer_set.region,
        step=layer_set.step,
        fingerprint=layer_set.fingerprint,
        defaults={
            name: getattr(layer_set, name) for name in (*kept, "key", "profile_key", "series_key")
        },
    )
    return stored


def save_profile(month: LayerSet, ghi: np.ndarray, dhi: np.ndarray) -> None:
    """Store a month's mean day, by UTC hour, before the month itself is saved."""
    month.profile_key = file_key(month, "mean-day.tif")
    _write(month, month.profile_key, dict(zip(_PROFILE, (ghi, dhi), strict=True)), True)


def read(
    layer_set: LayerSet, names: Iterable[str] | None = None, window: Window | None = None
) -> Fields:
    """Those of the named variables that the set has, shaped ([24,] rows, columns)."""
    wanted = [name for name in names or layer_set.names if name in layer_set.names]
    if not wanted:
        return {}
    with open_stack(layer_set.key) as raster:
        if layer_set.step != Step.HOUR:
            bands = raster.read([layer_set.names.index(name) + 1 for name in wanted], window=window)
            return dict(zip(wanted, bands, strict=True))
        return {name: _hours(raster, layer_set.names, name, window) for name in wanted}


def read_hour(
    layer_set: LayerSet, name: str, hour: int, window: Window | None = None
) -> np.ndarray:
    with open_stack(layer_set.key) as raster:
        band = layer_set.names.index(name) * 24 + hour + 1
        return cog.unpack(raster.read(band, window=window), hourly_scale(name))


def read_profile(month: LayerSet, window: Window | None = None) -> np.ndarray:
    """Mean GHI and DHI in W/m² by UTC hour, shaped (2, 24, rows, columns)."""
    with open_stack(month.profile_key) as raster:
        return np.stack([_hours(raster, _PROFILE, name, window) for name in _PROFILE])


def open_stack(key: str) -> Any:
    # Without this GDAL lists the whole folder at each open, looking for side-car files.
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
        raster = rasterio.open(storage.path(key), driver="GTiff")
    check_format(int(raster.tags()["format_version"]), FORMAT_VERSION, "This layer")
    return raster


def notes_of(layer_sets: Iterable[LayerSet]) -> dict[str, str]:
    about = (variable for layer_set in layer_sets for variable in layer_set.variables)
    return {variable["name"]: variable["note"] for variable in about if variable["note"]}


def origin_of(origins: Iterable[dict[str, list[Any]]]) -> dict[str, list[Any]]:
    """Everything that went into any of several sets."""
    merged: dict[str, set[Any]] = {}
    for origin in origins:
        for name, values in origin.items():
            merged.setdefault(name, set()).update(values)
    return {name: sorted(values) for name, values in merged.items()}


def tags_of(layer_set: LayerSet) -> dict[str, Any]:
    origin = layer_set.origin
    return {
        "format_version": FORMAT_VERSION,
        "period": layer_set.period,
        "time_start": iso(layer_set.start),
        "time_end": iso(layer_set.end),
        "method": ", ".join(origin["methods"]),
        "model": ", ".join(map(str, origin["models"])) or "none",
        "adapted_to_stations": str(any(origin["adapted"])).lower(),
        "credit": " ".join(origin["credits"]),
        **({"simulated": SIMULATED} if layer_set.region.is_simulated else {}),
    }


def _extremes(values: np.ndarray) -> np.ndarray:
    """A map as it is, or each cell's lowest and highest hour."""
    if values.ndim == 2:
        return values
    return np.array([np.fmin.reduce(values), np.fmax.reduce(values)])


def _hours(raster: Any, names: Sequence[str], name: str, window: Window | None) -> np.ndarray:
    first = names.index(name) * 24 + 1
    packed = raster.read(list(range(first, first + 24)), window=window)
    return cog.unpack(packed, hourly_scale(name))


def _write(layer_set: LayerSet, key: str, fields: Fields, is_hourly: bool) -> None:
    grid, tags = layer_set.region.grid, tags_of(layer_set)
    step = Step.HOUR if is_hourly else layer_set.step
    units = [VARIABLES[name].unit(step) for name in fields]
    tags["units"] = ", ".join(f"{name}: {unit}" for name, unit in zip(fields, units, strict=True))
    with storage.writing(key) as path:
        if not is_hourly:
            bands = np.stack(list(fields.values())).astype("float32")
            cog.write_stack(path, bands, grid, list(fields), units, tags)
            return
        first = layer_set.start if layer_set.step == Step.HOUR else layer_set.start.replace(hour=0)
        hours = [first + timedelta(hours=hour) for hour in range(24)]
        packed = np.empty((len(fields), 24, *grid.shape), "uint16")
        for bands, (name, values) in zip(packed, fields.items(), strict=True):
            # A few hours at a time stay in the processor's cache.
            for some in np.array_split(np.arange(24), min(values.size // 200_000 + 1, 24)):
                own = slice(some[0], some[-1] + 1)
                bands[own] = cog.pack(values[own], hourly_scale(name))
        cog.write_stack(
            path,
            packed.reshape(-1, *grid.shape),
            grid,
            [f"{name} from {hour:%H}:00 UTC" for name in fields for hour in hours],
            [unit for unit in units for _ in hours],
            tags,
            [hourly_scale(name) for name in fields for _ in hours],
        )
