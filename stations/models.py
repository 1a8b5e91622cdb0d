from django.conf import settings
from django.contrib.gis.geos import Point
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from solaratlas.access import Person, is_admin
from solaratlas.fields import WGS84


class Station(models.Model):
    audited = True

    code = models.CharField(_("station"), max_length=64, unique=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    latitude = models.FloatField(
        _("latitude"), validators=[MinValueValidator(-90), MaxValueValidator(90)]
    )
    longitude = models.FloatField(
        _("longitude"), validators=[MinValueValidator(-180), MaxValueValidator(180)]
    )
    altitude = models.FloatField(_("altitude"), null=True, blank=True)
    credit = models.CharField(_("credit"), max_length=300, blank=True)
    is_simulated = models.BooleanField(_("simulated"), default=False)
    measurements_public = models.BooleanField(_("anyone may see its measurements"), default=True)
    managers = models.ManyToManyField(settings.AUTH_USER_MODEL, blank=True, related_name="stations")
    data_version = models.PositiveIntegerField(
        default=0, editable=False, help_text="Grows whenever its place or usable data changes."
    )

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name or self.code

    @property
    def location(self) -> Point:
        return Point(self.longitude, self.latitude, srid=WGS84)

    @property
    def utc_offset(self) -> int:
        """Hours from UTC to the standard time of its meridian, which bounds its days."""
        return round(self.longitude / 15)

    def is_managed_by(self, user: Person) -> bool:
        if is_admin(user):
            return True
        return user.is_authenticated and self.managers.filter(pk=user.pk).exists()

    def shows_measurements_to(self, user: Person) -> bool:
        return self.measurements_public or self.is_managed_by(user)
