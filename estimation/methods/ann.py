"""The bagged neural network that Ouarda et al. (2016) compare their GAM with."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from estimation.methods._shared import networks
from estimation.methods._shared.regression import Regression, Sample
from estimation.methods.base import SEED
from solaratlas.i18n import gettext_noop


class Ann(Regression):
    name = "ann"
    title = gettext_noop("Bagged neural network (ANN)")

    def fit_target(self, sample: Sample) -> networks.Networks:
        means = sample.averaging @ np.column_stack(sample.columns)
        return networks.fit(means, sample.y, sample.weights, seed=SEED)

    def predict(self, model: Any, columns: Sequence[np.ndarray]) -> np.ndarray:
        return networks.Networks(*model).predict(np.column_stack(columns))
