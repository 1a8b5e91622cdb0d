"""A ready irradiance grid, taken as it is and only integrated in time."""

import numpy as np

from estimation.decomposition import normal_irradiance
from estimation.methods.base import Estimate, Method, Options
from estimation.observations import Observations
from estimation.study import AvailableInputs
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from solaratlas.intervals import is_subdaily
from solaratlas.quantities import IRRADIANCE

_DIMMEST = 25.0  # extraterrestrial W/m², with the sun 1° high; below it the index is noise
_CLEAREST = 1.2


class Product(Method):
    name = "product"
    title = gettext_noop("Ready product, as it is")
    needs_stations = False
    index = "clearness"

    @classmethod
    def inputs(cls, offer: AvailableInputs, options: Options) -> list[str]:
        if "ghi" not in offer.channels:
            raise cls.lacks(_("a ready irradiance grid (ghi)"), offer)
        return [name for name in IRRADIANCE if name in offer.channels]

    def estimate(self, observations: Observations) -> Estimate:
        observations = self._prepared(observations)
        ghi_extra = observations.extraterrestrial
        lit = np.where(
            ghi_extra > (_DIMMEST if observations.are_instants else 0), ghi_extra, np.nan
        )
        is_short = is_subdaily(observations.start, observations.end).all()
        dni_extra = normal_irradiance(observations.start, observations.end)[:, None]

        def share(name: str, whole: np.ndarray) -> np.ndarray | None:
            if name not in self.channels:
                return None
            return np.clip(observations.channels[name] / whole, 0, _CLEAREST if is_short else None)

        kt = share("ghi", lit)
        assert kt is not None
        return Estimate(kt, direct=share("dni", dni_extra + 0 * lit), diffuse=share("dhi", lit))
