"""Plots as plain data, so that a method can describe them without drawing."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    x: np.ndarray
    lines: dict[str, np.ndarray] = field(default_factory=dict)  # by legend entry
    band: tuple[np.ndarray, np.ndarray] | None = None
    # A density with a row for each of `y` and a column for each of `x`.
    y: np.ndarray | None = None
    density: np.ndarray | None = None


def density_of(x: np.ndarray, y: np.ndarray, bins: int = 48) -> dict[str, Any]:
    """A two-dimensional histogram of points, as the `x`, `y` and `density` of a Panel."""
    counts, across, up = np.histogram2d(x, y, bins)
    return {"x": (across[1:] + across[:-1]) / 2, "y": (up[1:] + up[:-1]) / 2, "density": counts.T}
