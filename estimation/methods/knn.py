"""k nearest neighbours (Bolat and Şahin, section 2.4)."""

import numpy as np

from estimation.methods._shared.monthly import Monthly, Months, tune
from estimation.methods.base import State
from solaratlas.i18n import gettext_noop


class Knn(Monthly):
    name = "knn"
    title = gettext_noop("Nearest neighbours (k-NN)")

    def fit_months(self, months: Months) -> State:
        count = tune(
            months, (3, 5, 10, 20), lambda k, rows, x: _neighbours(k, rows.x, rows.clearness, x)
        )
        return {"tuned": {"k": count}, "x": months.x, "clearness": months.clearness}

    def predict(self, x: np.ndarray) -> np.ndarray:
        return _neighbours(self.state["tuned"]["k"], self.state["x"], self.state["clearness"], x)


def _neighbours(count: int, known: np.ndarray, kt: np.ndarray, x: np.ndarray) -> np.ndarray:
    from sklearn.neighbors import KNeighborsRegressor  # slow to import

    return KNeighborsRegressor(min(count, len(known))).fit(known, kt).predict(x)
