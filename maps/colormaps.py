"""Colour scales. They are perceptually even and readable by the colour-blind; dark is low."""

from functools import cache

import numpy as np

from maps.variable import Variable

LEVELS = 255  # a palette's last entry is kept for "missing"


def palette(variable: Variable) -> np.ndarray:
    """RGB rows from the low end to the high."""
    is_energy = variable.has_total or variable.name == "clearness"
    # Inferno's blackest end would hide outlines and markers.
    return _sampled("inferno", 0.16) if is_energy else _sampled("viridis", 0.0)


def stops(variable: Variable, count: int = 11) -> list[str]:
    """Evenly spaced colours of the variable's palette as hex codes, for legends and styles."""
    picked = palette(variable)[np.linspace(0, LEVELS - 1, count).round().astype(int)]
    return [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in picked]


def levels(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Each value's palette entry."""
    scaled = np.rint((values - low) * ((LEVELS - 1) / (high - low))).clip(0, LEVELS - 1)
    return np.nan_to_num(scaled, nan=LEVELS).astype("uint8")


@cache
def _sampled(name: str, start: float) -> np.ndarray:
    from matplotlib import colormaps  # slow to import

    return colormaps[name](np.linspace(start, 1, LEVELS), bytes=True)[:, :3]
