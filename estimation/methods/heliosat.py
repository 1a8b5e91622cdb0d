"""The cloud-index method (Rigollier et al. 2004) on the clear sky of Ineichen and Perez."""

import numpy as np

from estimation import clear_sky, ground_reflectance
from estimation.features import visible_channel
from estimation.ground_reflectance import Brightness
from estimation.methods.base import Estimate, Method, Options
from estimation.observations import Observations
from estimation.study import AvailableInputs
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop

CLOUD_REFLECTANCE = 0.95  # of deep cloud in a narrow visible band
LOWEST_SUN = float(np.cos(np.radians(80)))

_LEAST_CONTRAST = 0.2  # between cloud and ground, to avoid dividing by zero over snow


class Heliosat(Method):
    name = "heliosat"
    title = gettext_noop("Heliosat cloud index")
    needs_stations = False

    @classmethod
    def inputs(cls, offer: AvailableInputs, options: Options) -> list[str]:
        return [reflectance_channel(cls, offer)]

    @property
    def background(self) -> Brightness:
        return Brightness(self.channels[0])

    def estimate(self, observations: Observations) -> Estimate:
        observations = self._prepared(observations)
        cosine = observations.cos_zenith
        index = cloud_index(
            self.background(observations), observations.channels[ground_reflectance.CHANNEL]
        )
        clear = clear_sky.climatological_kt(observations.time, observations.sites, cosine)
        return Estimate(np.where(cosine > LOWEST_SUN, clear_sky_index(index) * clear, np.nan))


def reflectance_channel(method: type[Method], available: AvailableInputs) -> str:
    """The calibrated visible channel that `heliosat` and `osisaf` read, or an InputError."""
    if channel := visible_channel(available, counts=False):
        return channel
    raise method.lacks(_("images in a calibrated visible channel, such as refl_0_64"), available)


def cloud_index(reflectance: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """The cloud index: 0 at the clear-sky reflectance `ground`, and 1 for thick cloud."""
    return (reflectance - ground) / np.maximum(CLOUD_REFLECTANCE - ground, _LEAST_CONTRAST)


def clear_sky_index(cloud: np.ndarray) -> np.ndarray:
    """GHI over clear-sky GHI, from the cloud index (Rigollier et al. 2004).

    Unlike in the paper, a pixel darker than its background counts as clear and no brighter.
    """
    n = np.clip(cloud, 0, 1.1)
    return np.where(n <= 0.8, 1 - n, 2.0667 - 3.6667 * n + 1.6667 * n**2)
