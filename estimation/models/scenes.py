from collections.abc import Iterable
from functools import cached_property

from django.db import models
from django.utils.translation import gettext_lazy as _

from estimation.models.regions import Region
from solaratlas.intervals import TIMING_LABELS, Timing
from solaratlas.quantities import Kind

_KINDS = {
    Kind.IMAGES.value: _("Images"),
    Kind.PRODUCT.value: _("Ready irradiance"),
    Kind.SURFACE.value: _("Land surface"),
    Kind.WEATHER.value: _("Weather"),
}


class SourceQuerySet(models.QuerySet["Source"]):
    def with_periods(self) -> "SourceQuerySet":
        """Each with its `scene_count`, and the starts of its `first` and `last` scenes."""
        starts = "scenes__start"
        return self.annotate(
            scene_count=models.Count(starts), first=models.Min(starts), last=models.Max(starts)
        ).order_by("slug")


class Source(models.Model):
    """One sensor's or product's scenes of a region, all with one kind of timing."""

    audited = True

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="sources")
    slug = models.SlugField()
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=10, choices=_KINDS)
    timing = models.CharField(
        max_length=10, choices={str(name): _(label) for name, label in TIMING_LABELS.items()}
    )
    channels = models.JSONField(default=list, help_text="Every channel that any scene has.")
    satellite_longitude = models.FloatField(null=True, blank=True)
    credit = models.CharField(max_length=300, blank=True)
    has_scan_times = models.BooleanField(
        default=False, help_text="Whether each cell's own scan time is known."
    )
    data_version = models.PositiveIntegerField(default=0, help_text="Grows as its scenes change.")

    objects = SourceQuerySet.as_manager()

    class Meta:
        ordering = ["slug"]
        constraints = [models.UniqueConstraint(fields=["region", "slug"], name="one_source_a_slug")]

    def __str__(self) -> str:
        return self.name

    @cached_property
    def auxiliary_channels(self) -> dict[str, tuple["Source", str]]:
        """The channels that the region's other sources can add to this one's scenes.

        Each name maps to the other source and to the channel's name there. Another product's
        irradiance is named `ghi_SLUG`. If two sources have the same field, the one with the finer
        timing is used.
        """
        others = Source.objects.filter(region=self.region_id).exclude(pk=self.pk)
        found: dict[str, tuple[Source, str]] = {}
        for other in sorted(others, key=lambda one: list(Timing).index(Timing(one.timing))):
            other.region = self.region
            suffix = f"_{other.slug.replace('-', '_')}" if other.kind == Kind.PRODUCT else ""
            for name in other.channels if other.kind != Kind.IMAGES else ():
                if name + suffix not in self.channels:
                    found.setdefault(name + suffix, (other, name))
        return found


class Scene(models.Model):
    """A source's channels on the region's grid, at an instant or over a period."""

    source = models.ForeignKey(Source, on_delete=models.CASCADE, related_name="scenes")
    start = models.DateTimeField()
    end = models.DateTimeField()
    channels = models.JSONField(default=list)
    key = models.CharField(max_length=200, help_text="Its file. New content gets a new key.")

    class Meta:
        ordering = ["start"]
        constraints = [models.UniqueConstraint(fields=["source", "start"], name="one_scene_a_time")]

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M} UTC"

    @classmethod
    def stored_keys(cls) -> Iterable[str]:
        return cls.objects.order_by().values_list("key", flat=True).iterator()
