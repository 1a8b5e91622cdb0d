"""Least-squares linear regression (Bolat and Şahin, section 2.3)."""

import numpy as np

from estimation.methods._shared.monthly import Monthly, Months
from estimation.methods.base import State
from solaratlas.i18n import gettext_noop


class Linear(Monthly):
    name = "linear"
    title = gettext_noop("Linear regression")

    def fit_months(self, months: Months) -> State:
        from sklearn.linear_model import LinearRegression  # slow to import

        line = LinearRegression().fit(months.x, months.clearness, months.extraterrestrial**2)
        return {"tuned": {}, "slopes": line.coef_, "intercept": line.intercept_}

    def predict(self, x: np.ndarray) -> np.ndarray:
        return x @ self.state["slopes"] + self.state["intercept"]
