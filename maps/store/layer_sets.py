"""A layer set's file: its name, its tags and reading it. `maps.store.layer_writer` writes it.

Format 2 names its `variables` and `hours` in tags, and leaves out the hours in which the whole grid
is dark. Format 1 has all 24 hours of the variables that its row names.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from rasterio.windows import Window

from maps import cog
from maps.models import LayerSet
from maps.periods import iso
from maps.science.averaging import Fields
from maps.variables import VARIABLES
from solaratlas.errors import check_format
from solaratlas.intervals import Step
from solaratlas.store import storage
from solaratlas.store.storage import fingerprint

FORMAT_VERSION = 2
SIMULATED = "SIMULATED DATA: it describes no real place and supports no claim of accuracy."

ALL_HOURS = list(range(24))
PROFILE = ("ghi", "dhi")  # the variables of a month's mean day


def hourly_scale(name: str) -> float:
    """The value of one step of the 16-bit integers in which a variable's hours are stored."""
    return 0.05 if VARIABLES[name].is_irradiance else 0.001


def at_night(name: str) -> float:
    """A variable's value in the dark hours, which are not stored."""
    return 1.0 if name == "observed" else 0.0


def packed_night(names: Sequence[str]) -> np.ndarray:
    return np.array([round(at_night(name) / hourly_scale(name)) for name in names], "uint16")


def file_key(layer_set: LayerSet, suffix: str = "tif") -> str:
    name = f"{layer_set.period}-{layer_set.fingerprint}.{suffix}"
    return f"layers/{layer_set.region_id}/{layer_set.step}/{layer_set.period[:4]}/{name}"


class Stack:
    """An open file of a layer set."""

    def __init__(self, raster: Any, names: Sequence[str]) -> None:
        tags = raster.tags()
        check_format(int(tags["format_version"]), FORMAT_VERSION, "This layer")
        self._raster = raster
        self._names = tags["variables"].split() if "variables" in tags else list(names)
        self.hours = [int(hour) for hour in tags.get("hours", "").split()] or ALL_HOURS

    def maps(self, names: Sequence[str], window: Window | None) -> Fields:
        bands = [self._names.index(name) + 1 for name in names]
        return dict(zip(names, self._raster.read(bands, window=window), strict=True))

    def packed(
        self, names: Sequence[str], hours: Sequence[int], window: Window | None
    ) -> np.ndarray:
        """Hours as they are stored, shaped (names, hours, rows, columns)."""
        shape = (window.height, window.width) if window else self._raster.shape
        stored = [self.hours.index(hour) + 1 for hour in hours if hour in self.hours]
        bands = [self._names.index(n) * len(self.hours) + hour for n in names for hour in stored]
        read = self._raster.read(bands, window=window) if bands else np.empty(0, "uint16")
        read = read.reshape(len(names), len(stored), *shape)
        if len(stored) == len(hours):
            return read
        found = np.empty((len(names), len(hours), *shape), "uint16")
        found[:] = packed_night(names)[:, None, None, None]
        found[:, np.isin(hours, self.hours)] = read
        return found

    def hourly(self, names: Sequence[str], hours: Sequence[int], window: Window | None) -> Fields:
        packed = zip(names, self.packed(names, hours, window), strict=True)
        return {name: cog.unpack(values, hourly_scale(name)) for name, values in packed}


@contextmanager
def opened(layer_set: LayerSet) -> Iterator[Stack]:
    with cog.open_stack(storage.path(layer_set.key)) as raster:
        yield Stack(raster, layer_set.names)


def read(
    layer_set: LayerSet, names: Iterable[str] | None = None, window: Window | None = None
) -> Fields:
    """Those of the named variables that the set has, shaped ([24,] rows, columns)."""
    present = [name for name in names or layer_set.names if name in layer_set.names]
    if not present:
        return {}
    with opened(layer_set) as stack:
        if layer_set.step == Step.HOUR:
            return stack.hourly(present, ALL_HOURS, window)
        return stack.maps(present, window)


def read_hour(
    layer_set: LayerSet, name: str, hour: int, window: Window | None = None
) -> np.ndarray:
    with opened(layer_set) as stack:
        return stack.hourly([name], [hour], window)[name][0]


def read_profile(month: LayerSet, window: Window | None = None) -> np.ndarray:
    """Mean GHI and DHI in W/m² by UTC hour, shaped (2, 24, rows, columns)."""
    with cog.open_stack(storage.path(month.profile_key)) as raster:
        return np.stack(list(Stack(raster, PROFILE).hourly(PROFILE, ALL_HOURS, window).values()))


def notes_of(layer_sets: Iterable[LayerSet]) -> dict[str, str]:
    """The key in `maps.variables.NOTES` of each variable that has a note in any of the sets."""
    about = (variable for layer_set in layer_sets for variable in layer_set.variables)
    return {variable["name"]: variable["note"] for variable in about if variable["note"]}


def merge_provenance(records: Iterable[dict[str, list[Any]]]) -> dict[str, list[Any]]:
    """The union of several sets' `origin`: every method, model and credit that went into them."""
    merged: dict[str, set[Any]] = {}
    for provenance in records:
        for name, values in provenance.items():
            merged.setdefault(name, set()).update(values)
    return {name: sorted(values) for name, values in merged.items()}


def tags_of(layer_set: LayerSet) -> dict[str, Any]:
    provenance = layer_set.origin
    return {
        "format_version": FORMAT_VERSION,
        "period": layer_set.period,
        "time_start": iso(layer_set.start),
        "time_end": iso(layer_set.end),
        "method": ", ".join(provenance["methods"]),
        "model": ", ".join(map(str, provenance["models"])) or "none",
        "adapted_to_stations": str(any(provenance["adapted"])).lower(),
        "credit": " ".join(provenance["credits"]),
        **({"simulated": SIMULATED} if layer_set.region.is_simulated else {}),
    }


# Raise it when the same inputs would give other layers, so that builds make them again.
ALGORITHM = 1


def fingerprint_of(*parts: Any) -> str:
    """A hash of a layer set's inputs and of the version of the algorithm."""
    return fingerprint(ALGORITHM, *parts)
