"""The named parts of a region."""

from django.db import models

from estimation.models import Region
from solaratlas.fields import GeometryField


class District(models.Model):
    """A named part of a region, from an uploaded boundary file."""

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="districts")
    name = models.CharField(max_length=200)
    outline = GeometryField(editable=False)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name
