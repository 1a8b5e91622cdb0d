"""Matchups: which scenes contribute to each ground measurement, and with what weights."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.integration import LONGEST_GAP, OBSERVED_WITHIN
from estimation.study import StationData
from solaratlas import sun
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import hours_of
from solaratlas.quantities import IRRADIANCE
from stations.aggregation import by_step

LONGEST_ROW = 3.0  # hours; a longer mean says too little about any one scene

_PARTS = 12
_DIMMEST = 20.0  # W/m² above the atmosphere


@dataclass(frozen=True)
class Pairs:
    """One station's N ground intervals, with the weight of each of its T scenes in each."""

    ground: pd.DataFrame
    extraterrestrial: np.ndarray  # (N,) mean W/m²
    weights: sparse.csr_array  # (N, T); a row sums to 1

    @property
    def clearness(self) -> np.ndarray:
        return self.ground["ghi"].to_numpy() / self.extraterrestrial

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Average a value given at each scene, (T,), over each ground interval, (N,)."""
        return self.weights @ np.nan_to_num(values)


def pair(station: StationData, usable: np.ndarray) -> Pairs:
    """Match the plausible ground rows to the `usable` scenes, with the weights of time integration.

    A row is kept if at least half of its sunlight falls within half an hour of such a scene.
    """
    ground, ghi_extra = short_rows(station)
    scenes, observations = np.flatnonzero(usable), station.observations
    scans = sun.unix_seconds(observations.time[scenes])
    if observations.scan_offset is not None:
        scans = scans + np.nan_to_num(observations.scan_offset[scenes, 0])
    if not len(scenes):
        return Pairs(ground[:0], ghi_extra[:0], sparse.csr_array((0, len(usable))))

    start, end = (ground[name].to_numpy("datetime64[s]")[:, None] for name in ("start", "end"))
    moments = start + (end - start) * (2 * np.arange(_PARTS) + 1) // (2 * _PARTS)
    light = np.maximum(sun.cos_zenith(moments, station.latitude, station.longitude), 1e-9)
    light /= light.sum(axis=1, keepdims=True)
    seconds = sun.unix_seconds(moments)
    following = np.searchsorted(scans, seconds)
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(scans) - 1)
    since, until = np.abs(seconds - scans[before]), np.abs(scans[after] - seconds)
    share = np.where(
        since + until <= LONGEST_GAP, since / np.maximum(since + until, 1e-9), until < since
    )
    kept = (light * (np.minimum(since, until) <= OBSERVED_WITHIN)).sum(axis=1) >= 0.49

    rows = np.repeat(np.arange(kept.sum()), 2 * _PARTS)
    columns = scenes[np.hstack([before, after])[kept]].ravel()
    parts = np.hstack([light * (1 - share), light * share])[kept].ravel()
    weights = sparse.csr_array((parts, (rows, columns)), shape=(kept.sum(), len(usable)))
    weights.eliminate_zeros()
    return Pairs(ground[kept], ghi_extra[kept], weights)


def short_rows(station: StationData) -> tuple[pd.DataFrame, np.ndarray]:
    """The plausible daylight rows of up to three hours, and their mean extraterrestrial irradiance.

    Rows shorter than an hour are averaged to hours, because a pixel and a pyranometer agree poorly
    over minutes.
    """
    hours = hours_of(*station.bounds)
    ground = station.ground[hours <= LONGEST_ROW]
    if len(ground) and np.median(hours) < 0.9:
        hourly = hourly_means(ground, station.latitude, station.longitude)
        # Spot readings or a series with many gaps give few complete hours; keep their rows.
        ground = hourly if len(hourly) * 4 >= _hours_touched(ground) else ground
    ghi_extra = extraterrestrial_of(ground, station)
    ghi = ground["ghi"].to_numpy()
    plausible = (ghi_extra > _DIMMEST) & (ghi > 0.005 * ghi_extra) & (ghi < ghi_extra + 30)
    return ground[plausible], ghi_extra[plausible]


def complete_means(
    series: pd.DataFrame, timing: str, latitude: float, longitude: float, utc_offset: int
) -> pd.DataFrame:
    """A station's complete means, at the finest step that it shares with scenes of a timing."""
    series = series[["start", "end", *IRRADIANCE]]
    if timing not in ("day", "month") and len(hours := hourly_means(series, latitude, longitude)):
        return hours
    if timing != "month" and len(days := by_step(series, "day", latitude, longitude, utc_offset)):
        return days
    return by_step(series, "month", latitude, longitude, utc_offset)


def hourly_means(ground: pd.DataFrame, latitude: float, longitude: float) -> pd.DataFrame:
    hours = by_step(ground, "hour", latitude, longitude, 0)
    for name in IRRADIANCE[1:]:
        if name in ground and ground[name].notna().any():
            more = by_step(ground, "hour", latitude, longitude, 0, name)
            hours = hours.merge(more, how="left", on=["start", "end"])
    return hours


def extraterrestrial_of(rows: pd.DataFrame, station: StationData) -> np.ndarray:
    """The mean extraterrestrial horizontal irradiance over each row, in W/m²."""
    start, end = (rows[name].to_numpy("datetime64[s]") for name in ("start", "end"))
    # Long rows are cut into days, so that all can be computed in one call.
    parts = np.maximum(hours_of(start, end) // 24, 1).astype(int)
    row = np.repeat(np.arange(len(rows)), parts)
    width = ((end - start) // parts)[row]
    first = start[row] + (np.arange(len(row)) - (np.cumsum(parts) - parts)[row]) * width
    means = sun.mean_extraterrestrial(first, first + width, station.latitude, station.longitude)
    return np.bincount(row, means, len(rows)) / parts


def require_hours(found: int, needed: int, method: str) -> None:
    if found < needed:
        raise InputError(
            _(
                "{method} needs at least {needed} daylight hours with both a scene and a ground "
                "measurement of an hour or finer, and there are {found}. Add ground data for "
                "the scenes' period, or scenes for the ground data's."
            ).format(method=method, needed=needed, found=found)
        )


def _hours_touched(ground: pd.DataFrame) -> int:
    return len(np.unique(ground["start"].to_numpy("datetime64[s]").astype("datetime64[h]")))
