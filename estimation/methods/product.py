"""A ready irradiance grid, taken as it is and only integrated in time."""

import numpy as np

from estimation.decomposition import normal_irradiance, sunlit_share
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

    @property
    def version(self) -> int:  # type: ignore[override]
        """Raised only where it changes something, so that other atlases are not made again."""
        return 1 if self.channels == ["ghi"] else 2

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
        if is_short and "dni" in self.channels and not observations.are_instants:
            # A mean counts the time before sunrise as 0, and the estimate is of the sunlit part.
            period = observations.start, observations.end
            dni_extra = dni_extra * sunlit_share(*period, observations.sites, ghi_extra)

        def share(name: str, whole: np.ndarray) -> np.ndarray | None:
            if name not in self.channels:
                return None
            return np.clip(observations.channels[name] / whole, 0, _CLEAREST if is_short else None)

        kt = share("ghi", lit)
        assert kt is not None
        return Estimate(kt, direct=share("dni", dni_extra + 0 * lit), diffuse=share("dhi", lit))
