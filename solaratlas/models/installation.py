"""What an installation records about itself."""

import uuid

from django.db import models
from django.utils import timezone


class Change(models.Model):
    """An entry in the audit log. It holds names, not keys, so that it outlives what it names."""

    time = models.DateTimeField(default=timezone.now, db_index=True)
    who = models.CharField(max_length=150)
    action = models.CharField(max_length=200)
    kind = models.CharField(max_length=100)
    thing = models.CharField(max_length=300)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.who} {self.action} {self.kind} {self.thing}"


class Installation(models.Model):
    """The single row whose random name marks the storage as belonging to this database."""

    name = models.UUIDField(default=uuid.uuid4)

    def __str__(self) -> str:
        return str(self.name)


class Heartbeat(models.Model):
    """When a periodic task last ran, which shows that the scheduler and a worker are alive."""

    name = models.CharField(max_length=100, primary_key=True)
    time = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
