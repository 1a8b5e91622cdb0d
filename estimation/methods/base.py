"""What every method is: it picks its inputs, may learn from stations, and gives clearness."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from estimation import ground_reflectance
from estimation.decomposition import normal_irradiance, split
from estimation.ground_reflectance import Brightness
from estimation.integration import Index, integrate
from estimation.observations import Observations
from estimation.panels import Panel
from estimation.study import AvailableInputs, Study
from solaratlas import sun
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import is_subdaily, timing_of

__all__ = ["Estimate", "IntervalEstimate", "Method", "Setting"]

SEED = 0
# Each member of Method that has an earlier name, which programs may use.
_SYNONYMS = (("for_inputs", "on"), ("estimate_intervals", "over"), ("_fit", "learn"))
Options = Mapping[str, str]
State = dict[str, Any]  # JSON values and arrays, nested at will


class Setting(NamedTuple):
    """A choice that a method leaves to its user. The first value is the default."""

    help: str
    values: tuple[str, ...]


class Estimate(NamedTuple):
    """Shares of the extraterrestrial irradiance at each scene and site, NaN where invalid."""

    clearness: np.ndarray
    p10: np.ndarray | None = None
    p90: np.ndarray | None = None
    direct: np.ndarray | None = None  # DNI over the extraterrestrial normal irradiance
    diffuse: np.ndarray | None = None


class IntervalEstimate(NamedTuple):
    """Means in W/m², (intervals, sites) float32: 0 at night and NaN in a gap that is not filled."""

    ghi: np.ndarray
    observed: np.ndarray  # the share of the extraterrestrial energy that a scene saw
    extraterrestrial: np.ndarray
    dni: np.ndarray | None = None
    dhi: np.ndarray | None = None
    p10: np.ndarray | None = None
    p90: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Method:
    """Subclasses write `inputs` and `estimate`, and `learn` if they use stations."""

    name: ClassVar[str]  # stored in models and fingerprints
    title: ClassVar[str]
    settings: ClassVar[Mapping[str, Setting]] = {}
    needs_stations: ClassVar[bool] = True
    index: ClassVar[Index] = "clear_sky"  # what is interpolated between scenes
    version: ClassVar[int] = 1  # raise it when the same state gives other estimates

    channels: list[str]
    options: dict[str, str]
    state: State = field(default_factory=dict)

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            # Never its parent's, or a saved model would come back as the parent.
            is_ours = cls.__module__.startswith("estimation.methods.")
            path = f"{cls.__module__}.{cls.__qualname__}"
            cls.name = path.split(".")[2] if is_ours else path
        for names in _SYNONYMS:
            # A subclass may override either name, and callers may use the other.
            nearest = next(vars(base) for base in cls.__mro__ if vars(base).keys() & names)
            function = next(nearest[name] for name in names if name in nearest)
            if all(nearest.get(name) is function for name in names):
                continue  # a copy here would hide the override of a later parent
            for name in names:
                setattr(cls, name, function)

    @classmethod
    def for_inputs(cls, offer: AvailableInputs, options: Options | None = None) -> Self:
        """The untrained method for a source. The option `channels` narrows what it may use."""
        chosen = cls._checked(options or {})
        if "channels" in chosen:
            wanted = chosen["channels"].replace(",", " ").split()
            if lacking := [name for name in wanted if name not in offer.all_channels]:
                raise cls.lacks(", ".join(lacking), offer)
            offer = offer.only(wanted)
        return cls(cls.inputs(offer, chosen), chosen)

    @classmethod
    def inputs(cls, offer: AvailableInputs, options: Options) -> list[str]:
        """The channels it will read. Raises `cls.lacks(...)` if the source will not do."""
        raise NotImplementedError

    def _fit(self, study: Study) -> State:
        """What it takes from the stations. The same study must give the same state."""
        return {}

    def estimate(self, observations: Observations) -> Estimate:
        raise NotImplementedError

    def notes(self) -> list[str]:
        """What its user should know about how it was fitted."""
        return []

    def panels(self) -> list[Panel]:
        """Plots of what it learnt."""
        return []

    @property
    def uses_ground(self) -> bool:
        return self.needs_stations

    @property
    def background(self) -> Brightness | None:
        """If set, the observations come with this brightness's channel `background`."""
        return None

    def fit(self, study: Study) -> Self:
        return replace(self, state=self._fit(study))

    def estimate_intervals(
        self, observations: Observations, start: np.ndarray, end: np.ndarray
    ) -> IntervalEstimate:
        """Estimate and integrate. Atlases and evaluation both come through here."""
        observations = self._prepared(observations)
        estimate = self.estimate(observations)
        scenes = _same_intervals(observations, start, end)

        def mean(share: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            if scenes is None:
                return integrate(observations, share, start, end, index=self.index)
            ghi_extra, share, lone = (
                observations.extraterrestrial[scenes],
                share[scenes],
                scenes < 0,
            )
            if lone.any():
                place = observations.sites.latitude, observations.sites.longitude
                ghi_extra[lone] = sun.mean_extraterrestrial(
                    start[lone, None], end[lone, None], *place
                )
                share[lone] = np.nan
            values = np.where(ghi_extra > 0, share * ghi_extra, 0).astype("float32")
            return values, np.isfinite(values).astype("float32"), ghi_extra

        if scenes is None and estimate.p10 is not None and estimate.p90 is not None:
            stack = np.array([estimate.clearness, estimate.p10, estimate.p90])
            (ghi, p10, p90), observed, ghi_extra = mean(stack)
        else:
            ghi, observed, ghi_extra = mean(estimate.clearness)
            p10, p90 = (None if share is None else mean(share)[0] for share in estimate[1:3])
        beam, dhi = (None if share is None else mean(share)[0] for share in estimate[3:])
        if beam is None and dhi is None:
            return IntervalEstimate(ghi, observed, ghi_extra, p10=p10, p90=p90)
        dni_extra = normal_irradiance(start, end).astype("float32")[:, None]
        per_beam = np.divide(
            dni_extra, ghi_extra, out=np.zeros_like(ghi_extra), where=ghi_extra > 0
        )
        if np.any(end - start > np.timedelta64(3, "h")):
            # Over a day the sun's height varies too much for the means to close.
            dni = None if beam is None else beam * per_beam
        else:
            beam = np.clip(ghi - dhi if beam is None else beam, 0, ghi)
            modelled, _diffuse = split(ghi, start, end, observations.sites, ghi_extra)
            beam = np.where(np.isnan(beam), modelled * ghi_extra / dni_extra, beam)
            dni, dhi = beam * per_beam, np.maximum(ghi - beam, 0)
        return IntervalEstimate(ghi, observed, ghi_extra, dni, dhi, p10, p90)

    on, over, learn = for_inputs, estimate_intervals, _fit

    def _prepared(self, observations: Observations) -> Observations:
        """The observations with all that `estimate` reads, for those that no loader has made."""
        if lacking := [name for name in self.channels if name not in observations.channels]:
            timing = timing_of(observations.start, observations.end)
            given = AvailableInputs(frozenset(observations.channels), timing)
            raise self.lacks(", ".join(lacking), given)
        brightness = self.background
        if brightness is None or ground_reflectance.CHANNEL in observations.channels:
            return observations
        if ground_reflectance.days_in(observations.start) < ground_reflectance.ENOUGH_DAYS:
            warnings.warn(ground_reflectance.too_few_days(), stacklevel=3)
        return ground_reflectance.with_background(observations, brightness)

    @classmethod
    def lacks(cls, needed: str, offer: AvailableInputs) -> InputError:
        timings = {
            "instant": _("at instants"),
            "subdaily": _("as means over less than a day"),
            "day": _("as daily means"),
            "month": _("as monthly means"),
        }
        return InputError(
            _("{method} needs {needed}, but the satellite data has {channels} {timing}.").format(
                method=cls.name,
                needed=needed,
                channels=", ".join(sorted(offer.channels)) or _("no channel"),
                timing=timings[offer.timing],
            )
        )

    @classmethod
    def _checked(cls, options: Options) -> dict[str, str]:
        for name, value in options.items():
            if name != "channels" and name not in cls.settings:
                raise InputError(
                    _("{method} has no setting “{name}”. It has: {settings}.").format(
                        method=cls.name,
                        name=name,
                        settings=", ".join(["channels", *cls.settings]),
                    )
                )
            if name != "channels" and value not in cls.settings[name].values:
                raise InputError(
                    _("The setting {name} cannot be “{value}”. Choose one of: {values}.").format(
                        name=name, value=value, values=", ".join(cls.settings[name].values)
                    )
                )
        return {name: setting.values[0] for name, setting in cls.settings.items()} | dict(options)


def _same_intervals(
    observations: Observations, start: np.ndarray, end: np.ndarray
) -> np.ndarray | None:
    """The scene that is each interval's mean, or -1 where none touches it. None if some interval
    is neither. A month is the same month whether its bounds are in UTC or in local time."""
    if observations.are_instants:
        return None
    slack = (end - start) // 45
    first = np.searchsorted(observations.end, start + slack, "right")
    last = np.searchsorted(observations.start, end - slack)
    scenes = np.minimum(first, len(observations.start) - 1)
    apart = np.maximum(abs(observations.start[scenes] - start), abs(observations.end[scenes] - end))
    is_same = apart <= slack
    is_lone = (last <= first) & ~is_subdaily(start, end)
    return np.where(is_same, scenes, -1) if np.all(is_same | is_lone) else None
