"""The stored layers that versions of an atlas share."""

from collections.abc import Iterable
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy

from estimation.grid import Grid
from estimation.models import Region
from solaratlas.intervals import STEP_LABELS

STEP_CHOICES = {str(step): gettext_lazy(label) for step, label in STEP_LABELS.items()}


def stored_keys_in(rows: models.QuerySet, *fields: str) -> Iterable[str]:
    return (key for keys in rows.values_list(*fields).iterator() for key in keys if key)


class LayerSet(models.Model):
    """The variables of one period, stored in one file. The 24 hours of a day make one set.

    A set never changes. Its fingerprint is a hash of all its inputs, so versions of an atlas share
    the set, and a build can tell that it need not be made again. Each derived layer has sets of its
    own beside those of the long-term periods.
    """

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="layer_sets")
    step = models.CharField(max_length=16, choices=STEP_CHOICES)
    period = models.CharField(max_length=16)
    start = models.DateTimeField()
    end = models.DateTimeField()
    fingerprint = models.CharField(max_length=40)
    origin = models.JSONField(help_text="Lists of its methods, models and credits.")
    variables = models.JSONField(
        default=list, help_text="In band order: name, range, note. Empty if too little was seen."
    )
    hours = models.JSONField(default=list, help_text="Which of its 24 hours have daylight values.")
    key = models.CharField(max_length=200, blank=True)
    profile_key = models.CharField(max_length=200, blank=True, help_text="A month's mean day.")
    series_key = models.CharField(max_length=200, blank=True, help_text="A month's hours by point.")

    derived = models.CharField(
        max_length=40, blank=True, help_text="The derived layer that it holds, if it is one."
    )
    refinement = models.PositiveSmallIntegerField(
        default=1, help_text="Its cells along one side of a cell of the region."
    )

    class Meta:
        ordering = ["start", "period"]
        constraints = [
            models.UniqueConstraint(
                fields=["region", "fingerprint", "step"], name="one_set_a_fingerprint"
            )
        ]
        indexes = [
            models.Index(fields=["region", "step", "period"]),
            models.Index(fields=["region", "step", "start"]),
        ]

    def __str__(self) -> str:
        return f"{self.step} {self.period}"

    @property
    def grid(self) -> Grid:
        return self.region.grid.refined(self.refinement)

    @property
    def names(self) -> list[str]:
        return [variable["name"] for variable in self.variables]

    @property
    def file_keys(self) -> list[str]:
        return [key for key in (self.key, self.profile_key, self.series_key) if key]

    def about(self, name: str) -> dict[str, Any]:
        """The stored name, range and note of one of its variables."""
        return self.variables[self.names.index(name)]

    @classmethod
    def stored_keys(cls) -> Iterable[str]:
        return stored_keys_in(cls.objects.all(), "key", "profile_key", "series_key")
