"""What a derived layer can take as an input, loaded for a window of the region's grid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from rasterio.windows import Window

from maps.models import Atlas
from maps.science import averaging
from maps.services import long_term
from maps.services.long_term import CalendarMonths
from maps.store import layer_sets
from solaratlas.quantities import IRRADIANCE


@dataclass(frozen=True)
class DerivedInput:
    """One input that a derived layer can name.

    Attributes
    ----------
    load : callable
        Reads it for a window of the region's grid. The last axis of the result is the window's
        cells, unless the input is uniform.
    depends_on : callable
        Gives, as JSON values, whatever it is computed from besides the atlas's monthly layers. The
        layer is made again when that changes.
    is_uniform : bool
        Whether it is the same in every cell, and so has no axis of cells.
    """

    load: Callable[[Atlas, CalendarMonths, Window], np.ndarray]
    depends_on: Callable[[Atlas], Any] = lambda atlas: None
    is_uniform: bool = False  # the same in every cell


def _monthly_means(name: str, atlas: Atlas, months: CalendarMonths, window: Window) -> np.ndarray:
    """Each calendar month's mean in kWh/m²/day, shaped (12, cells)."""
    return np.array([means[name].ravel() for means in _means([name], months, window)])


def _mean_days(atlas: Atlas, months: CalendarMonths, window: Window) -> np.ndarray:
    """GHI and DHI in W/m² by calendar month and UTC hour, shaped (2, 12, 24, cells)."""
    return long_term.profiles(atlas.region, months, _means(["ghi", "dhi"], months, window), window)


def _temp_air(atlas: Atlas, months: CalendarMonths, window: Window) -> np.ndarray:
    """Each calendar month's air temperature in °C, shaped (12,)."""
    return np.array(long_term.cell_air_temperature(atlas))


def _means(names: list[str], months: CalendarMonths, window: Window) -> list[averaging.Fields]:
    means = []
    for same in months:
        years = [layer_sets.read(month, names, window) for month in same]
        means.append({n: averaging.mean_across_years(y[n] for y in years if n in y) for n in names})
    return means


INPUTS = {
    **{name: DerivedInput(partial(_monthly_means, name)) for name in IRRADIANCE},
    "mean_days": DerivedInput(_mean_days),
    "temp_air": DerivedInput(_temp_air, long_term.cell_air_temperature, is_uniform=True),
}
