from django.db import models

from estimation.models.regions import Region


class SourceKind(models.TextChoices):
    IMAGES = "images"  # an imager's channels
    PRODUCT = "product"  # ready irradiance: `ghi`, and perhaps `dni` and `dhi`
    SURFACE = "surface"  # land surface temperature and vapour pressure deficit


class Timing(models.TextChoices):
    INSTANT = "instant"
    SUBDAILY = "subdaily"  # means over less than a day
    DAY = "day"
    MONTH = "month"


class Source(models.Model):
    """One sensor's or product's scenes of a region, all with one kind of timing."""

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="sources")
    slug = models.SlugField()
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=10, choices=SourceKind)
    timing = models.CharField(max_length=10, choices=Timing)
    channels = models.JSONField(default=list, help_text="Every channel that any scene has.")
    satellite_longitude = models.FloatField(null=True, blank=True)
    credit = models.CharField(max_length=300, blank=True)
    data_version = models.PositiveIntegerField(default=0, help_text="Grows as its scenes change.")

    class Meta:
        ordering = ["slug"]
        constraints = [models.UniqueConstraint(fields=["region", "slug"], name="one_source_a_slug")]

    def __str__(self) -> str:
        return self.name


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
