from django.db import models
from django.utils import timezone

from estimation.models.regions import Region
from estimation.models.scenes import Source


class TrainedModel(models.Model):
    """A method fitted to a region's stations or to a study folder. It never changes."""

    audited = True

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="trained_models")
    source = models.ForeignKey(Source, null=True, blank=True, on_delete=models.SET_NULL)
    method = models.CharField(max_length=30)
    key = models.CharField(max_length=200)
    trained_on = models.JSONField(default=dict, help_text="Each station's code and data version.")
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.method} {self.pk}"
