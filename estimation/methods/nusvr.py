"""ν-support vector regression, the best of Bolat and Şahin's methods (section 2.5)."""

from typing import Any

from estimation.methods.svr import Svr
from solaratlas.i18n import gettext_noop


class NuSvr(Svr):
    name = "nusvr"
    title = gettext_noop("Support vector regression (ν-SVR)")

    def machine(self, cost: float, gamma: float) -> Any:
        from sklearn.svm import NuSVR  # slow to import

        return NuSVR(C=cost, gamma=gamma, nu=0.5, tol=0.002)
