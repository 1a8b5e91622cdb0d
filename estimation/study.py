"""Satellite and ground data side by side at stations: what methods are trained and scored on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from estimation.ground_reflectance import Brightness, with_background
from estimation.observations import Observations
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import Timing, bounds_of, timing_of

__all__ = ["AvailableInputs", "Offer", "Record", "StationData", "Study"]


@dataclass(frozen=True)
class AvailableInputs:
    """What a source or a study gives a method to work with."""

    channels: frozenset[str]
    timing: str  # "instant", or means: "subdaily", "day" or "month"
    # What the region's other sources add: weather, surface fields, and products as `ghi_NAME`.
    auxiliary: frozenset[str] = frozenset()

    @property
    def all_channels(self) -> frozenset[str]:
        """Its own channels and the auxiliary ones. A method may read any of them."""
        return self.channels | self.auxiliary

    @classmethod
    def of(cls, study: "Study") -> "AvailableInputs":
        scenes = [station.observations for station in study if len(station.observations.start)]
        channels = frozenset(
            name
            for each in scenes
            for name, values in each.channels.items()
            if np.isfinite(values).any()
        )
        if not scenes:
            return cls(channels, "instant")
        start = np.concatenate([each.start for each in scenes])
        end = np.concatenate([each.end for each in scenes])
        return cls(channels, timing_of(start, end).value)

    def only(self, names: Collection[str]) -> "AvailableInputs":
        """The same without the channels that are not named."""
        channels, auxiliary = self.channels.intersection(names), self.auxiliary.intersection(names)
        return AvailableInputs(channels, self.timing, auxiliary)

    def shared_with(self, other: "AvailableInputs") -> "AvailableInputs":
        """What a model may use if it is to be trained on this and applied to `other`."""
        if other.timing != self.timing:
            raise InputError(
                _(
                    "A model trained on satellite data with the timing “{trained}” cannot be "
                    "applied to data with the timing “{applied}”."
                ).format(trained=self.timing, applied=other.timing)
            )
        return AvailableInputs(
            self.all_channels & other.channels, self.timing, self.all_channels & other.auxiliary
        )

    @property
    def step(self) -> str:
        """The finest layers that it can make."""
        return Timing(self.timing).finest_step


@dataclass(frozen=True)
class StationData:
    """One station's scenes and measurements."""

    code: str
    observations: Observations  # at one site
    ground: pd.DataFrame  # start and end in UTC, ghi and perhaps dni and dhi in W/m², in order
    # Hours from UTC to the standard time that bounds its days; by default from its longitude.
    utc_offset: int | None = field(default=None, kw_only=True)
    # Shared by the copies that cross-validation makes, which differ only in their ground rows.
    _backgrounds: dict[Brightness, Observations] = field(default_factory=dict, repr=False)

    @property
    def latitude(self) -> float:
        return float(self.observations.sites.latitude[0])

    @property
    def longitude(self) -> float:
        return float(self.observations.sites.longitude[0])

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Start and end of each ground row."""
        return bounds_of(self.ground)

    def with_ground(self, ground: pd.DataFrame) -> "StationData":
        return replace(self, ground=ground)

    def scenes(self, brightness: Brightness | None) -> Observations:
        """Its observations, with the clear-sky background of `brightness` if there is one."""
        if brightness is None:
            return self.observations
        if brightness not in self._backgrounds:
            self._backgrounds[brightness] = with_background(self.observations, brightness)
        return self._backgrounds[brightness]


Study = Sequence[StationData]

# Earlier names, which programs may use.
Offer = AvailableInputs
Record = StationData
