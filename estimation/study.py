"""Satellite and ground data side by side at stations: what methods are trained and scored on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from estimation.background import Brightness, with_background
from estimation.observations import Observations
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _

__all__ = ["Offer", "Record", "Study"]

COMPONENTS = ("ghi", "dni", "dhi")


@dataclass(frozen=True)
class Offer:
    """What a source or a study gives a method to work with."""

    channels: frozenset[str]
    timing: str  # "instant", or means: "subdaily", "day" or "month"

    @classmethod
    def of(cls, study: "Study") -> "Offer":
        scenes = [record.observations for record in study if len(record.observations.start)]
        channels = frozenset(
            name
            for each in scenes
            for name, values in each.channels.items()
            if np.isfinite(values).any()
        )
        if not scenes:
            return cls(channels, "instant")
        hours = np.median(np.concatenate([hours_of(each.start, each.end) for each in scenes]))
        limits = {"instant": 0, "subdaily": 22, "day": 27 * 24, "month": np.inf}
        return cls(channels, next(name for name, limit in limits.items() if hours <= limit))

    def shared_with(self, other: "Offer") -> "Offer":
        """What a model may use if it is to be trained on this and applied to `other`."""
        if other.timing != self.timing:
            raise InputError(
                _(
                    "A model trained on satellite data with the timing “{trained}” cannot be "
                    "applied to data with the timing “{applied}”."
                ).format(trained=self.timing, applied=other.timing)
            )
        return Offer(self.channels & other.channels, self.timing)

    @property
    def step(self) -> str:
        """The finest layers that it can make."""
        return self.timing if self.timing in ("day", "month") else "hour"


@dataclass(frozen=True)
class Record:
    """One station's scenes and measurements."""

    code: str
    observations: Observations  # at one site
    ground: pd.DataFrame  # start and end in UTC, ghi and perhaps dni and dhi in W/m², in order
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
        start, end = (self.ground[name].to_numpy("datetime64[s]") for name in ("start", "end"))
        return start, end

    def with_ground(self, ground: pd.DataFrame) -> "Record":
        return replace(self, ground=ground)

    def scenes(self, brightness: Brightness | None) -> Observations:
        """Its observations, with the clear-sky background of `brightness` if there is one."""
        if brightness is None:
            return self.observations
        if brightness not in self._backgrounds:
            self._backgrounds[brightness] = with_background(self.observations, brightness)
        return self._backgrounds[brightness]


Study = Sequence[Record]


def hours_of(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return (end - start) / np.timedelta64(1, "h")
