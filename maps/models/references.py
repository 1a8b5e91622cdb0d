"""Long-term maps from elsewhere, such as the Global Solar Atlas's, that an atlas is set beside."""

from collections.abc import Iterable

from django.db import models
from django.urls import reverse

from estimation.models import Region
from maps.models.layers import stored_keys_in


class ReferenceLayer(models.Model):
    """One variable of one long-term period of a product, on the region's grid.

    It has no dates, so it never enters an atlas.
    """

    audited = True

    region = models.ForeignKey(Region, on_delete=models.CASCADE, related_name="reference_layers")
    product = models.SlugField(max_length=100)
    name = models.CharField(max_length=200, help_text="The product's name.")
    credit = models.TextField(blank=True)
    variable = models.CharField(max_length=16)
    period = models.CharField(max_length=16, help_text="annual, or month-01 to month-12.")
    lowest = models.FloatField(help_text="Inside the outline, in kWh/m²/day.")
    highest = models.FloatField(help_text="Inside the outline, in kWh/m²/day.")
    key = models.CharField(max_length=200)

    class Meta:
        ordering = ["product", "variable", "period"]
        constraints = [
            models.UniqueConstraint(
                fields=["region", "product", "variable", "period"], name="one_reference_a_period"
            )
        ]

    def __str__(self) -> str:
        return f"{self.name}: {self.variable} {self.period}"

    def get_absolute_url(self) -> str:
        return reverse("maps:references", args=[self.region.slug])

    @classmethod
    def stored_keys(cls) -> Iterable[str]:
        return stored_keys_in(cls.objects.all(), "key")
