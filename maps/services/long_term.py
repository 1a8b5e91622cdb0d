"""The long-term inputs of the PV layers and the site report: mean days and air temperature."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
from rasterio.windows import Window

from estimation.models import Region
from maps import tiling
from maps.models import Atlas, LayerSet
from maps.science import averaging, mean_day
from maps.science.averaging import Fields
from maps.science.photovoltaics import DEFAULT_AIR_TEMPERATURE
from maps.store import layer_sets
from solaratlas import intervals
from solaratlas.intervals import Step
from solaratlas.store import storage
from stations.models import Station
from stations.services import measurements

CalendarMonths = list[list[LayerSet]]  # for each calendar month, its month of every year


def calendar_months(atlas: Atlas) -> CalendarMonths:
    """The atlas's monthly layer sets in twelve lists, from January."""
    same: list[list[LayerSet]] = [[] for _ in range(12)]
    for month in atlas.filled_sets(Step.MONTH):
        same[int(month.period[5:]) - 1].append(month)
    return same


def profiles(
    region: Region, months: Sequence[Sequence[LayerSet]], means: Sequence[Fields], window: Window
) -> np.ndarray:
    """Long-term GHI and DHI in W/m² by UTC hour, shaped (2, calendar months, 24, cells).

    They come from the atlas's hours where it has them, and from a model of the mean day otherwise.
    Either way they sum to `means`, each calendar month's `ghi` and `dhi` in the window.
    """
    latitude, longitude = tiling.centres(region.grid, window)
    result = np.full((2, 12, 24, len(latitude)), np.nan, "float32")
    for number, (years, mean) in enumerate(zip(months, means, strict=True)):
        if not years:
            continue
        ghi, dhi = mean["ghi"].ravel(), mean["dhi"].ravel()
        if all(month.profile_key for month in years):
            hours = averaging.mean_across_years(
                layer_sets.read_profile(one, window) for one in years
            )
            hours = hours.reshape(2, 24, -1)
            result[:, number] = hours * averaging.ratio(1000 * ghi, hours[0].sum(axis=0), 0)
        else:
            result[:, number] = mean_day.hourly_profile(number + 1, ghi, latitude, longitude, dhi)
        result[:, number, :, np.isnan(ghi)] = np.nan
    return result


def cell_air_temperature(atlas: Atlas) -> list[float]:
    """The air temperature in °C by calendar month that PV is modelled with, in every cell."""
    return atlas.air_temperature or [DEFAULT_AIR_TEMPERATURE] * 12


def air_temperature(region: Region) -> list[float] | None:
    """Each calendar month's mean in °C, over the public stations that measured all twelve."""
    known = [_monthly_temperature(s) for s in region.stations() if s.measurements_public]
    whole = [months for months in known if len(months) == 12]
    return np.mean(whole, axis=0).round(1).tolist() if whole else None


def _monthly_temperature(station: Station) -> list[float]:
    key = f"derived/air-temperature/{station.pk}-{station.data_version}.json"
    try:
        return json.loads(storage.read_bytes(key))
    except (FileNotFoundError, ValueError):  # not made yet, or damaged
        measured = measurements.load(station).dropna(subset="temp_air")
        month = pd.DatetimeIndex(intervals.middle(measured)).month
        means = measured["temp_air"].groupby(month.to_numpy()).mean().tolist()
        storage.write_bytes(key, json.dumps(means).encode())
        return means
