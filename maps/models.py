from collections.abc import Iterable
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from estimation.models import Region, Source, TrainedModel
from maps.periods import Step
from solaratlas.fields import GeometryField
from solaratlas.models import Job
from solaratlas.permissions import Person, is_admin
from stations.models import Station


def _keys(rows: models.QuerySet, *fields: str) -> Iterable[str]:
    return (key for keys in rows.values_list(*fields).iterator() for key in keys if key)


class LayerSet(models.Model):
    """Every variable of one period, in one file. The 24 hours of a day make one set.

    A set never changes. Its fingerprint covers all that it was made from, so versions of an atlas
    share it and a build can tell that it need not be made again.
    """

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="layer_sets")
    step = models.CharField(max_length=16, choices=Step)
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
    def names(self) -> list[str]:
        return [variable["name"] for variable in self.variables]

    def about(self, name: str) -> dict[str, Any]:
        return self.variables[self.names.index(name)]

    @classmethod
    def stored_keys(cls) -> Iterable[str]:
        return _keys(cls.objects.all(), "key", "profile_key", "series_key")


class Validation(models.Model):
    """An atlas's errors at one station. Versions that do not differ there share it."""

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="validations")
    station = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="validations")
    fingerprint = models.CharField(max_length=40, unique=True)
    data_version = models.PositiveIntegerField()
    held_out = models.BooleanField(help_text="The station had no part in these estimates.")
    scores = models.JSONField(help_text="By step, then by series; see maps.validation.scoring.")
    key = models.CharField(max_length=200, help_text="The pairs.")

    def __str__(self) -> str:
        return str(self.station)

    @property
    def is_out_of_date(self) -> bool:
        return self.data_version != self.station.data_version

    @classmethod
    def stored_keys(cls) -> Iterable[str]:
        return _keys(cls.objects.all(), "key")


class AtlasQuerySet(models.QuerySet["Atlas"]):
    def finished(self) -> "AtlasQuerySet":
        return self.filter(built__isnull=False)

    def visible_to(self, user: Person) -> "AtlasQuerySet":
        """Admins also see versions that were never published."""
        atlases = self.finished().filter(region__in=Region.objects.visible_to(user))
        return atlases if is_admin(user) else atlases.filter(was_published=True)

    def published(self) -> "AtlasQuerySet":
        return self.filter(is_published=True)


class Atlas(models.Model):
    """One version of a region's atlas. Nobody sees it until it is built."""

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="atlases")
    number = models.PositiveIntegerField()
    job = models.OneToOneField(Job, null=True, on_delete=models.SET_NULL)
    created = models.DateTimeField(default=timezone.now)
    built = models.DateTimeField(null=True)
    is_published = models.BooleanField(default=False)
    was_published = models.BooleanField(default=False)
    is_automatic = models.BooleanField(default=False, help_text="Made as new scenes arrived.")

    method = models.CharField(max_length=30)
    source = models.ForeignKey(Source, null=True, on_delete=models.SET_NULL)
    model = models.ForeignKey(TrainedModel, null=True, on_delete=models.SET_NULL)
    estimator = models.JSONField(help_text="What makes the same estimator again.")
    step = models.CharField(max_length=16, choices=Step, help_text="Of its finest layers.")
    utc_offset = models.SmallIntegerField()
    source_version = models.PositiveIntegerField(null=True, help_text="Null if it lags behind.")
    last_scene_id = models.BigIntegerField(default=0)
    is_adapted = models.BooleanField(default=False, help_text="Adaptation was asked for.")
    adaptation = models.JSONField(default=dict, help_text="Its file, stations, strength and gain.")
    air_temperature = models.JSONField(null=True, help_text="By month, °C, from the stations.")

    summary = models.JSONField(default=dict, help_text="Origin, span, layers and colour scales.")
    accuracy = models.JSONField(default=dict, help_text="Scores over all stations.")
    warnings = models.JSONField(default=list)

    estimates = models.ManyToManyField(
        LayerSet, related_name="estimated_for", help_text="Its finest layers before adaptation."
    )
    sets = models.ManyToManyField(LayerSet, related_name="atlases")
    validations = models.ManyToManyField(Validation, related_name="atlases")

    objects = AtlasQuerySet.as_manager()

    class Meta:
        ordering = ["region", "-number"]
        verbose_name_plural = "atlases"
        constraints = [
            models.UniqueConstraint(fields=["region", "number"], name="one_atlas_a_number"),
            models.UniqueConstraint(
                fields=["region"], condition=models.Q(is_published=True), name="one_published"
            ),
        ]

    def __str__(self) -> str:
        return _("{region}, version {number}").format(region=self.region, number=self.number)

    def get_absolute_url(self) -> str:
        return reverse("maps:atlas", args=[self.region.slug])

    @property
    def credit(self) -> str:
        return " ".join(self.summary.get("origin", {}).get("credits", []))

    @property
    def methods(self) -> str:
        return ", ".join(self.summary.get("origin", {}).get("methods", [self.method]))

    def filled_sets(self, step: str) -> models.QuerySet[LayerSet]:
        return self.sets.filter(step=step).exclude(key="")

    @classmethod
    def stored_keys(cls) -> Iterable[str]:
        return _keys(cls.objects.all(), "adaptation__key")


class District(models.Model):
    """A named part of a region, from an uploaded boundary file."""

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="districts")
    name = models.CharField(max_length=200)
    outline = GeometryField(editable=False)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name
