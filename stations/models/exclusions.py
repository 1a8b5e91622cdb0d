from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from stations.models.stations import Station


class Exclusion(models.Model):
    """A period whose measurements are kept, but not used."""

    audited = True

    station = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="exclusions")
    start = models.DateTimeField(_("from"))
    end = models.DateTimeField(_("until"))
    reason = models.CharField(_("reason"), max_length=300)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, editable=False, on_delete=models.SET_NULL
    )
    created = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ["start", "id"]

    def __str__(self) -> str:
        return f"{self.station.code}: {self.start:%Y-%m-%d %H:%M} – {self.end:%Y-%m-%d %H:%M} UTC"

    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **kwargs)
        self.station.announce_change()

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        deleted = super().delete(*args, **kwargs)
        self.station.announce_change()
        return deleted

    def clean(self) -> None:
        if self.start and self.end and self.end <= self.start:
            raise ValidationError({"end": _("The period must end after it starts.")})
