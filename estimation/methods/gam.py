"""The generalised additive model of Ouarda et al. (2016)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from estimation.methods._shared import splines
from estimation.methods._shared.regression import Regression, Sample
from estimation.methods.base import Setting
from estimation.panels import Panel
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop


class Gam(Regression):
    name = "gam"
    title = gettext_noop("Generalised additive model (GAM)")
    settings = {
        **Regression.settings,
        "stepwise": Setting(gettext_noop("Drop the terms that do not help"), ("no", "yes")),
    }

    def fit_target(self, sample: Sample) -> splines.Additive:
        affordable = len(sample.y) // (4 * len(sample.columns)) + 1
        return splines.fit(
            sample.columns,
            sample.y,
            averaging=sample.averaging,
            weights=sample.weights,
            knots=min(max(affordable, 3), splines.KNOTS),
            stiff=sample.dates,
            stepwise=self.options["stepwise"] == "yes",
        )

    def predict(self, model: Any, columns: Sequence[np.ndarray]) -> np.ndarray:
        return splines.Additive(*model).predict(columns)

    def notes(self) -> list[str]:
        return [
            _("The model of {target} leaves out {terms}.").format(
                target=label, terms=", ".join(dropped)
            )
            for label, model in self._models()
            if (dropped := [n for i, n in enumerate(self.state["terms"]) if i not in model.terms])
        ]

    def panels(self) -> list[Panel]:
        smooths = [
            Panel(
                _("{target}: {freedom:.1f} degrees of freedom").format(
                    target=label, freedom=freedom
                ),
                self.state["terms"][term],
                _("Effect, with 95 % band"),
                x=np.linspace(span[0], span[1], len(table)),
                lines={"": table},
                band=(table - 1.96 * error, table + 1.96 * error),
            )
            for label, model in self._models()
            for term, span, table, error, freedom in zip(*model[1:6], strict=True)
        ]
        return smooths + super().panels()

    def _models(self) -> list[tuple[str, splines.Additive]]:
        return [
            (self.label(target, sky), splines.Additive(*model))
            for target, by_sky in self.state["models"].items()
            for sky, model in by_sky.items()
        ]
