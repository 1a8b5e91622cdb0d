"""A few of a field's values, to be compared with the sun where a file leaves its meaning open."""

from typing import NamedTuple

import numpy as np

from estimation.imagery.pixels import Pixels
from estimation.readers.core.fields import FileField
from solaratlas import sun

_PIXELS = 200
_VALUES_AT_ONCE = 4_000_000


class FieldSample(NamedTuple):
    values: np.ndarray  # (steps, pixels), in the file's unit
    latitude: np.ndarray
    longitude: np.ndarray

    @classmethod
    def of(cls, field: FileField, pixels: Pixels, positions: np.ndarray) -> "FieldSample":
        """Pixels spread evenly over the window, at some positions in time."""
        size = pixels.shape[0] * pixels.shape[1]
        chosen = np.linspace(0, size - 1, min(size, _PIXELS)).astype(int)
        parts = np.array_split(
            positions, min(len(positions) * size // _VALUES_AT_ONCE + 1, len(positions))
        )
        values = np.concatenate(
            [field.read(part).reshape(len(part), -1)[:, chosen] for part in parts]
        )
        values[values < 0] = np.nan
        latitude, longitude = (np.ravel(degrees)[chosen] for degrees in pixels.centres())
        return cls(values, latitude, longitude)

    def extraterrestrial(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Mean W/m² above the atmosphere over each step's period, shaped like the values."""
        return sun.mean_extraterrestrial(
            start[:, None], end[:, None], self.latitude, self.longitude
        )

    def clearness(self, start: np.ndarray, end: np.ndarray) -> float:
        """The values' mean over that above the atmosphere: the clearness index, if they are W/m².

        It is NaN if there are no values, or none but zeros in the dark.
        """
        above = self.extraterrestrial(start, end)
        is_known = np.isfinite(self.values + above)
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(self.values[is_known].sum(dtype=float) / above[is_known].sum())
