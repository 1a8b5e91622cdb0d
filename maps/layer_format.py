"""The file of a layer set: how its maps and hours are laid out, and reading them.

Format 2 names its `variables` and `hours` in tags, and leaves out the hours in which the whole grid
is dark. Format 1 has all 24 hours of the variables that its row names.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from rasterio.windows import Window

from maps import cog
from maps.science.averaging import Fields
from maps.variables import VARIABLES
from solaratlas.errors import check_format

FORMAT_VERSION = 2
ALL_HOURS = list(range(24))


def hourly_scale(name: str) -> float:
    """The value of one step of the 16-bit integers in which a variable's hours are stored."""
    return 0.05 if VARIABLES[name].is_irradiance else 0.001


def at_night(name: str) -> float:
    """A variable's value in the dark hours, which are not stored."""
    return 1.0 if name == "observed" else 0.0


def packed_night(names: Sequence[str]) -> np.ndarray:
    return np.array([round(at_night(name) / hourly_scale(name)) for name in names], "uint16")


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
