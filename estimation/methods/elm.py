"""The extreme learning machine (Bolat and Şahin, eqs 6–10).

The hidden layer is random and only the output weights are fitted. A ridge penalty stands in for
the paper's bare pseudo-inverse, which swings wildly between stations.
"""

from itertools import product

import numpy as np
from scipy.special import expit

from estimation.methods._shared.monthly import Monthly, Months, tune
from estimation.methods.base import SEED, State
from solaratlas.i18n import gettext_noop


class Elm(Monthly):
    name = "elm"
    title = gettext_noop("Extreme learning machine (ELM)")

    def fit_months(self, months: Months) -> State:
        units, ridge = tune(
            months,
            product((20, 80, 240), (0.03, 0.3, 3.0)),
            lambda candidate, rows, x: _output(_fit(*candidate, rows), x),
        )
        return {"tuned": {"units": units, "ridge": ridge}, **_fit(units, ridge, months)}

    def predict(self, x: np.ndarray) -> np.ndarray:
        return _output(self.state, x)


def _fit(units: int, ridge: float, months: Months) -> State:
    from sklearn.linear_model import Ridge  # slow to import

    layer = np.random.default_rng(SEED).uniform(-1, 1, (months.x.shape[1] + 1, units))
    weights = months.extraterrestrial**2
    line = Ridge(ridge).fit(_hidden(layer, months.x), months.clearness, weights / weights.mean())
    return {"layer": layer, "output": line.coef_, "bias": line.intercept_}


def _hidden(layer: np.ndarray, x: np.ndarray) -> np.ndarray:
    return expit(x @ layer[1:] + layer[0])


def _output(state: State, x: np.ndarray) -> np.ndarray:
    parts = np.array_split(x, len(x) // 10_000 + 1)
    return (
        np.concatenate([_hidden(state["layer"], p) @ state["output"] for p in parts])
        + state["bias"]
    )
