"""Adding stations from a table: all of its rows, or none."""

from dataclasses import dataclass, field
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from solaratlas.errors import InputError
from solaratlas.permissions import Person
from stations import limits
from stations.models import Station
from stations.options import checked
from stations.station_list import read_stations

MAX_TABLE_BYTES = 10 * 2**20


@dataclass
class ImportResult:
    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        return _("Stations added: {added}; updated: {updated}; unchanged: {unchanged}.").format(
            added=len(self.added), updated=len(self.updated), unchanged=len(self.unchanged)
        )


def add_stations(file: IO[bytes], user: Person = None, encoding: str = "") -> ImportResult:
    """Add or update stations. A user manages those they add, and may update only their own."""
    content = limits.read_all(file, _("The table"), MAX_TABLE_BYTES)
    rows, notes = read_stations(content, checked("encoding", encoding))
    outcome = ImportResult(notes=notes)
    with transaction.atomic():
        for line, values in rows.items():
            try:
                _save(values, user, outcome)
            except ValidationError as error:
                name, reasons = next(iter(error.message_dict.items()))
                raise InputError(
                    _("Line {line}, {column} “{value}”: {reason} No station was added.").format(
                        line=line,
                        column="station" if name == "code" else name,
                        value=str(values.get(name, ""))[:80],
                        reason=" ".join(reasons),
                    )
                ) from None
    return outcome


def _save(values: dict[str, Any], user: Person, outcome: ImportResult) -> None:
    station = Station.objects.filter(code=values["code"]).first() or Station()
    is_new = station.pk is None
    if not is_new and all(getattr(station, name) == value for name, value in values.items()):
        outcome.unchanged.append(station.code)
        return
    if not is_new and user and not station.is_managed_by(user):
        raise ValidationError({"code": _("Someone else manages the station with this code.")})
    for name, value in values.items():
        setattr(station, name, value)
    station.full_clean()
    station.save()
    if is_new and user:
        station.managers.add(user)
    (outcome.added if is_new else outcome.updated).append(station.code)
