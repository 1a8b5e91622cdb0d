"""Hours into 16 bits, in one pass that also finds each cell's extremes."""

import numpy as np

from maps.cog import PACKED_NODATA
from solaratlas.kernels import as_float32, compiled


def pack(hours: np.ndarray, scale: float, packed: np.ndarray) -> np.ndarray:
    """Fill `packed` from maps shaped (hours, rows, columns). Returns the lowest and highest map."""
    extremes = np.full((2, *hours.shape[1:]), np.nan, "float32")
    low, high = extremes.reshape(2, -1)
    for values, codes in zip(hours, packed, strict=True):
        _pack(as_float32(values).reshape(-1), np.float32(1 / scale), codes.reshape(-1), low, high)
    return extremes


@compiled
def _pack(
    values: np.ndarray, per_unit: float, codes: np.ndarray, low: np.ndarray, high: np.ndarray
) -> None:
    most = np.float32(PACKED_NODATA - 1)
    for i in range(len(values)):
        value, lowest, highest = values[i], low[i], high[i]
        steps = np.rint(value * per_unit)
        code = np.int32((steps if steps < most else most) if steps > 0 else np.float32(0))
        codes[i] = PACKED_NODATA if np.isnan(value) else code
        low[i] = value if (value < lowest) | np.isnan(lowest) else lowest
        high[i] = value if (value > highest) | np.isnan(highest) else highest
