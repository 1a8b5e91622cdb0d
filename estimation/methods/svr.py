"""ε-support vector regression with a radial kernel (Bolat and Şahin, section 2.1)."""

from itertools import product
from typing import Any

import numpy as np

from estimation.methods._shared.monthly import Monthly, Months, radial_sum, tune
from estimation.methods.base import State
from solaratlas.i18n import gettext_noop


class Svr(Monthly):
    name = "svr"
    title = gettext_noop("Support vector regression (ε-SVR)")

    def machine(self, cost: float, gamma: float) -> Any:
        from sklearn.svm import SVR  # slow to import

        return SVR(C=cost, gamma=gamma, epsilon=0.02, tol=0.002)

    def fit_months(self, months: Months) -> State:
        def fitted(candidate: tuple[float, float], rows: Months) -> Any:
            weights = rows.extraterrestrial / rows.extraterrestrial.mean()
            return self.machine(*candidate).fit(rows.x, rows.clearness, sample_weight=weights)

        cost, gamma = tune(
            months,
            product((0.03, 0.1, 0.3), (0.05, 0.15, 0.4)),
            lambda candidate, rows, x: fitted(candidate, rows).predict(x),
        )
        machine = fitted((cost, gamma), months)
        return {
            "tuned": {"C": cost, "gamma": gamma},
            "vectors": machine.support_vectors_,
            "weights": machine.dual_coef_[0],
            "bias": machine.intercept_[0],
        }

    def predict(self, x: np.ndarray) -> np.ndarray:
        state = self.state
        gamma = state["tuned"]["gamma"]
        return state["bias"] + radial_sum(x, state["vectors"], gamma, state["weights"])
