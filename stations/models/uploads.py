from collections.abc import Iterator

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from solaratlas.errors import check_format
from stations.models.stations import Station
from stations.report import REPORT_FORMAT, Report


class UploadState(models.TextChoices):
    READING = "reading", _("Being read")
    WAITING = "waiting", _("To confirm")
    ACCEPTED = "accepted", _("In use")
    FAILED = "failed", _("Not readable")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class SeriesKind(models.TextChoices):
    MEASURED = "measured", _("Measured")
    MODELLED = "modelled", _("Modelled")
    TYPICAL = "typical", _("Modelled typical year")


class UploadQuerySet(models.QuerySet["Upload"]):
    def counted(self) -> "UploadQuerySet":
        """The uploads whose values are part of their station's series."""
        return self.exclude(counted_key="")


class Upload(models.Model):
    """An uploaded ground file and the series that were read from it.

    `table_key` is the storage key of the latest reading, and `counted_key` that of the accepted
    reading, which the station's series uses. They differ while an accepted file has been read again
    and not yet confirmed; `counted_key` is empty if no reading is accepted.
    """

    audited = True

    station = models.ForeignKey(Station, on_delete=models.CASCADE, related_name="uploads")
    name = models.CharField(_("file"), max_length=255)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveBigIntegerField(help_text="In bytes.")
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL
    )
    created = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=10, choices=UploadState, default=UploadState.READING)
    job = models.ForeignKey("solaratlas.Job", null=True, blank=True, on_delete=models.SET_NULL)
    error = models.TextField(blank=True)

    options = models.JSONField(default=dict, help_text="What the user said of the file.")
    findings = models.JSONField(default=dict, help_text="The latest reading's report.")
    table_key = models.CharField(max_length=200, blank=True)

    counted_key = models.CharField(max_length=200, blank=True)
    counted_since = models.DateTimeField(null=True, blank=True)
    kind = models.CharField(max_length=10, choices=SeriesKind, default=SeriesKind.MEASURED)
    reference = models.CharField(max_length=60, blank=True, help_text="A modelled series' name.")
    start = models.DateTimeField(null=True, blank=True)
    end = models.DateTimeField(null=True, blank=True)

    objects = UploadQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["station", "sha256"], name="one_upload_a_file")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("stations:preview", args=[self.station.code, self.pk])

    @property
    def original_key(self) -> str:
        return original_key(self.sha256)

    @property
    def is_being_read(self) -> bool:
        """Whether a job is about to read it or is doing so. False if that job has ended."""
        return self.state == UploadState.READING and self.job is not None and self.job.is_active

    @property
    def report(self) -> Report | None:
        if not self.findings:
            return None
        check_format(self.findings["version"], REPORT_FORMAT, f"The reading of {self.name}")
        return Report.from_json(self.findings)

    @classmethod
    def stored_keys(cls) -> Iterator[str]:
        for sha256, *tables in cls.objects.values_list("sha256", "table_key", "counted_key"):
            yield original_key(sha256)
            yield from filter(None, set(tables))


def original_key(sha256: str) -> str:
    return f"uploads/originals/{sha256}"
