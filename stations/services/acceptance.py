"""Holding back the stations that contributors add or move, until an admin accepts them."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from solaratlas.errors import InputError
from solaratlas.permissions import Person, is_admin
from solaratlas.services import audit
from stations.models import Station
from stations.signals import data_changed


@contextmanager
def changes_by(user: Person) -> Iterator[None]:
    """A transaction in which a user adds or changes stations.

    Those that a contributor adds or moves in it need acceptance before anything else sees them.
    """
    with transaction.atomic():
        if is_admin(user):
            yield
            return
        before = {station.pk: station for station in user.stations.all()}
        yield
        for station in Station.objects.filter(Q(pk__in=before) | Q(managers=user)).distinct():
            old, row = before.get(station.pk), Station.objects.filter(pk=station.pk)
            if not old:
                row.update(needs_acceptance=True)
            elif old.place[:2] != station.place[:2] and not old.needs_acceptance:
                row.update(
                    needs_acceptance=True,
                    accepted_latitude=old.latitude,
                    accepted_longitude=old.longitude,
                )


def accept(station: Station, data_version: int | None = None) -> None:
    """Let a station count where it is now. `data_version` is the one that the admin looked at."""
    with transaction.atomic():
        row = Station.objects.select_for_update().filter(pk=station.pk)
        station.refresh_from_db(from_queryset=row)
        if not station.needs_acceptance:
            return
        if data_version not in (None, station.data_version):
            raise InputError(_("The station's place or data has changed meanwhile. Look again."))
        row.update(needs_acceptance=False, accepted_latitude=None, accepted_longitude=None)
        station.refresh_from_db()
        audit.record("accepted", station)
        data_changed.send(Station, station=station)
