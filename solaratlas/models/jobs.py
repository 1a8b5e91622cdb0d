"""Jobs, their pieces and their logs."""

import math
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from solaratlas.permissions import Person, is_admin


class JobState(models.TextChoices):
    QUEUED = "queued", _("Waiting")
    RUNNING = "running", _("Running")
    DONE = "done", _("Done")
    FAILED = "failed", _("Failed")
    CANCELLED = "cancelled", _("Cancelled")


ACTIVE = (JobState.QUEUED, JobState.RUNNING)


class JobQuerySet(models.QuerySet["Job"]):
    def active(self) -> "JobQuerySet":
        return self.filter(state__in=ACTIVE)

    def visible_to(self, user: Person) -> "JobQuerySet":
        if is_admin(user):
            return self
        own = models.Q(requested_by=user) if user.is_authenticated else models.Q()
        return self.filter(models.Q(is_public=True) | own)


class Job(models.Model):
    """Work for the workers. Its kind names a list of stages; see `solaratlas.jobs.stages`."""

    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=300)
    params = models.JSONField(default=dict)
    lock = models.CharField(
        max_length=200,
        blank=True,
        db_index=True,
        help_text="Jobs with the same lock run one at a time, in the order asked.",
    )
    signature = models.CharField(max_length=40, help_text="Equal for jobs that do the same work.")
    is_short = models.BooleanField(default=False, help_text="Never waits behind long work.")
    is_public = models.BooleanField(default=False, help_text="Visitors see its progress.")
    link = models.CharField(max_length=300, blank=True, help_text="The page with its outcome.")
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL
    )
    state = models.CharField(
        max_length=10, choices=JobState, default=JobState.QUEUED, db_index=True
    )
    stage = models.PositiveSmallIntegerField(default=0)
    activity = models.CharField(max_length=200, blank=True)
    progress = models.FloatField(default=0.0, help_text="From 0 to 1.")
    error = models.TextField(blank=True)
    created = models.DateTimeField(default=timezone.now)
    announced = models.DateTimeField(null=True, blank=True)
    started = models.DateTimeField(null=True, blank=True)
    finished = models.DateTimeField(null=True, blank=True)

    objects = JobQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["signature"], condition=models.Q(state="queued"), name="one_queued_twin"
            ),
            models.UniqueConstraint(
                fields=["lock"],
                condition=models.Q(state="running") & ~models.Q(lock=""),
                name="one_running_job_a_lock",
            ),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def can_retry(self) -> bool:
        return self.state in (JobState.FAILED, JobState.CANCELLED)

    @property
    def percent(self) -> int:
        return int(self.progress * 100)

    @property
    def minutes_left(self) -> int | None:
        if self.state != JobState.RUNNING or not self.started or self.progress < 0.05:
            return None
        spent = (timezone.now() - self.started).total_seconds() / 60
        return math.ceil(spent * (1 - self.progress) / self.progress)

    def is_managed_by(self, user: Person) -> bool:
        """Whether they may read its log, which can name server paths, and cancel or retry it."""
        return is_admin(user) or (user.is_authenticated and self.requested_by_id == user.pk)

    def log(self, text: str) -> None:
        LogLine.objects.create(job=self, text=text.replace("\0", ""))

    def results(self, stage: str) -> list[Any]:
        """What the pieces of an earlier stage returned, in the order planned."""
        pieces = Piece.objects.filter(job=self, stage=stage, number__gte=0).order_by("number")
        return list(pieces.values_list("result", flat=True))


class Piece(models.Model):
    """The unit of work that one worker leases and runs: part of a stage, or its planning."""

    PLANNING = -1  # the number of the piece that plans its stage

    job = models.ForeignKey(Job, on_delete=models.CASCADE, related_name="pieces")
    stage = models.CharField(max_length=40)
    number = models.IntegerField()
    argument = models.JSONField(null=True)
    result = models.JSONField(null=True)
    is_done = models.BooleanField(default=False)
    attempts = models.PositiveSmallIntegerField(default=0)
    holder = models.CharField(max_length=32, blank=True)
    leased_until = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["job", "stage", "number"], name="one_piece_a_number")
        ]
        indexes = [models.Index(fields=["job", "is_done", "number"])]

    def __str__(self) -> str:
        return f"{self.stage} {self.number}"


class LogLine(models.Model):
    job = models.ForeignKey(Job, on_delete=models.CASCADE, related_name="lines")
    time = models.DateTimeField(default=timezone.now)
    text = models.TextField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text
