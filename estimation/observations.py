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
    """The places at which satellite values are given: a map's cells, or one station.

    Parameters
    ----------
    latitude, longitude : arrays shaped (sites,)
        In degrees north and east.
    altitude : array shaped (sites,)
        In metres above sea level.
    is_land : array of bool, shaped (sites,)
        False over the sea.
    """

    latitude: np.ndarray
    longitude: np.ndarray
    altitude: np.ndarray
    is_land: np.ndarray

    def __len__(self) -> int:
        return len(self.latitude)

    def take(self, index: np.ndarray | slice) -> "Sites":
        """Select some of the sites.

        Parameters
        ----------
        index : slice, or array of int or bool
            The sites to keep.

        Returns
        -------
        Sites
        """
        return Sites(
            self.latitude[index], self.longitude[index], self.altitude[index], self.is_land[index]
        )


@dataclass(frozen=True)
class Observations:
    """The values of a series of satellite scenes at a set of sites.

    Parameters
    ----------
    start, end : arrays of datetime64[s], shaped (scenes,)
        The period of each scene in UTC, in time order. They are equal for an instant.
    sites : Sites
        Where the values are.
    channels : mapping of str to array
        Each is float32, shaped (scenes, sites), and NaN where missing. docs/satellite-data.md lists
        the names and units.
    scan_offset : array shaped (scenes, sites), optional
        Seconds from a scene's `time` to the moment at which each site was scanned.
    satellite_longitude : float, optional
        In degrees east, for a geostationary satellite.
    """

    start: np.ndarray
    end: np.ndarray
    sites: Sites
    channels: Mapping[str, np.ndarray]
    scan_offset: np.ndarray | None = None
    satellite_longitude: float | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of scenes and sites."""
        return len(self.start), len(self.sites)

    @property
    def time(self) -> np.ndarray:
        """Each scene's instant, or the middle of its period, in UTC, shaped (scenes,)."""
        return midpoint(self.start, self.end)

    @property
    def are_instants(self) -> bool:
        """Whether every scene is an instant, and none a mean over a period."""
        return bool(np.all(self.start == self.end))

    @cached_property
    def cos_zenith(self) -> np.ndarray:
        """Cosine of the solar zenith when each site was scanned, shaped (scenes, sites)."""
        return sun.cos_zenith(
            self.time[:, None], self.sites.latitude, self.sites.longitude, self.scan_offset
        ).astype("float32")

    @cached_property
    def extraterrestrial(self) -> np.ndarray:
        """Extraterrestrial horizontal irradiance in W/m², shaped (scenes, sites).

        It is the value at the moment of the scan for instants, and otherwise the period's mean.
        """
        if self.are_instants:
            dni_extra = sun.SOLAR_CONSTANT * sun.eccentricity(self.time)[:, None]
            return (dni_extra * np.maximum(self.cos_zenith, 0)).astype("float32")
        return _mean_extraterrestrial(self.start, self.end, self.sites).astype("float32")

    def at_times(self, index: np.ndarray | slice) -> "Observations":
        """Select some of the scenes.

        Parameters
        ----------
        index : slice, or array of int or bool
            The scenes to keep, in time order.

        Returns
        -------
        Observations
        """
        return replace(
            self,
            start=self.start[index],
            end=self.end[index],
            channels={name: values[index] for name, values in self.channels.items()},
            scan_offset=None if self.scan_offset is None else self.scan_offset[index],
        )

    def at_sites(self, index: np.ndarray | slice) -> "Observations":
        """Select some of the sites.

        Parameters
        ----------
        index : slice, or array of int or bool
            The sites to keep.

        Returns
        -------
        Observations
        """
        return replace(
            self,
            sites=self.sites.take(index),
            channels={name: values[:, index] for name, values in self.channels.items()},
            scan_offset=None if self.scan_offset is None else self.scan_offset[:, index],
        )

    def with_channels(self, more: Mapping[str, np.ndarray]) -> "Observations":
        """Make a copy with channels added or replaced.

        Parameters
        ----------
        more : mapping of str to array
            Each is shaped (scenes, sites).

        Returns
        -------
        Observations
        """
        return replace(self, channels={**self.channels, **more})


def _mean_extraterrestrial(start: np.ndarray, end: np.ndarray, sites: Sites) -> np.ndarray:
    """The mean extraterrestrial irradiance over each period at each site, in W/m².

    Over a week or more it hardly varies with longitude, so for a large grid it is computed at whole
    degrees of longitude and interpolated.
    """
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
