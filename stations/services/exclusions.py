"""Excluding a period of a station's measurements."""

from datetime import datetime

from django.db import transaction

from solaratlas.permissions import Person
from stations.models import Exclusion, Station
from stations.services import measurements
from stations.store import merged


def exclude(
    station: Station, start: datetime, end: datetime, reason: str, user: Person = None
) -> Exclusion:
    """Store an exclusion, or return the same one if it is there already.

    Whole UTC days stand for the same dates of a daily file; see `measurements.on_own_days`.
    """
    start, end = measurements.on_own_days(merged.load(station), station.utc_offset, start, end)
    period = {"start": start, "end": end, "reason": reason}
    with transaction.atomic():
        Station.objects.select_for_update().get(pk=station.pk)  # a double click sends two at once
        stored = station.exclusions.filter(**period).first()
        return stored or station.exclusions.create(created_by=user, **period)
