"""Satellite values at a set of places: the one input of every method.

The places are a map's cells or a single station, so training and mapping share their code.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solaratlas import sun
from solaratlas.intervals import midpoint

__all__ = ["Observations", "Sites"]


@dataclass(frozen=True)
class Sites:
    """S places. Each array is shaped (S,)."""

    latitude: np.ndarray
    longitude: np.ndarray
    altitude: np.ndarray  # m
    is_land: np.ndarray

    def __len__(self) -> int:
        return len(self.latitude)

    def take(self, index: np.ndarray | slice) -> "Sites":
        return Sites(
            self.latitude[index], self.longitude[index], self.altitude[index], self.is_land[index]
        )


@dataclass(frozen=True)
class Observations:
    """T scenes, in time order, at S places. Start equals end for an instant."""

    start: np.ndarray  # (T,) datetime64[s], UTC
    end: np.ndarray
    sites: Sites
    channels: Mapping[str, np.ndarray]  # each (T, S) float32, NaN where missing
    scan_offset: np.ndarray | None = None  # (T, S) seconds from `time` to each place's scan
    satellite_longitude: float | None = None  # for a geostationary source

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.start), len(self.sites)

    @property
    def time(self) -> np.ndarray:
        """The instant, or the middle of the period, of each scene."""
        return midpoint(self.start, self.end)

    @property
    def are_instants(self) -> bool:
        return bool(np.all(self.start == self.end))

    @cached_property
    def cos_zenith(self) -> np.ndarray:
        """Cosine of the solar zenith when each place was scanned, (T, S)."""
        return sun.cos_zenith(
            self.time[:, None], self.sites.latitude, self.sites.longitude, self.scan_offset
        ).astype("float32")

    @cached_property
    def extraterrestrial(self) -> np.ndarray:
        """Horizontal irradiance above the atmosphere in W/m², at the scan or over the period."""
        if self.are_instants:
            dni_extra = sun.SOLAR_CONSTANT * sun.eccentricity(self.time)[:, None]
            return (dni_extra * np.maximum(self.cos_zenith, 0)).astype("float32")
        return _mean_extraterrestrial(self.start, self.end, self.sites).astype("float32")

    def at_times(self, index: np.ndarray | slice) -> "Observations":
        return replace(
            self,
            start=self.start[index],
            end=self.end[index],
            channels={name: values[index] for name, values in self.channels.items()},
            scan_offset=None if self.scan_offset is None else self.scan_offset[index],
        )

    def at_sites(self, index: np.ndarray | slice) -> "Observations":
        return replace(
            self,
            sites=self.sites.take(index),
            channels={name: values[:, index] for name, values in self.channels.items()},
            scan_offset=None if self.scan_offset is None else self.scan_offset[:, index],
        )

    def with_channels(self, more: Mapping[str, np.ndarray]) -> "Observations":
        return replace(self, channels={**self.channels, **more})


def _mean_extraterrestrial(start: np.ndarray, end: np.ndarray, sites: Sites) -> np.ndarray:
    """Over a week or more it hardly varies with longitude, so a map takes it from whole degrees."""
    latitudes, row = np.unique(sites.latitude, return_inverse=True)
    west = np.floor(sites.longitude)
    degrees = np.union1d(west, west + 1)
    if (end - start).min() < np.timedelta64(7, "D") or len(latitudes) * len(degrees) > len(sites):
        times = start[:, None], end[:, None]
        return sun.mean_extraterrestrial(*times, sites.latitude, sites.longitude)
    times = start[:, None, None], end[:, None, None]
    table = sun.mean_extraterrestrial(*times, latitudes[:, None], degrees)
    column, share = np.searchsorted(degrees, west), sites.longitude - west
    return table[:, row, column] * (1 - share) + table[:, row, column + 1] * share
