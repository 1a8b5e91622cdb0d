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
_FAULTS_TOLD = 50  # of later ones, only the line is given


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
    listed = read_stations(content, checked("encoding", encoding))
    outcome, faults = ImportResult(notes=listed.notes), listed.faults
    with transaction.atomic():
        for line, values in listed.stations.items():
            try:
                _save(values, user, outcome)
            except ValidationError as error:
                faults[line] = " ".join(
                    _("Line {line}, {column} “{value}”: {reason}").format(
                        line=line,
                        column="station" if name == "code" else name,
                        value=str(values.get(name, ""))[:80],
                        reason=" ".join(reasons),
                    )
                    for name, reasons in error.message_dict.items()
                )
        if faults:
            raise _refusal(faults)
    return outcome


def _refusal(faults: dict[int, str]) -> InputError:
    lines = sorted(faults)
    told = [faults[line] for line in lines[:_FAULTS_TOLD]]
    if others := lines[_FAULTS_TOLD:]:
        told.append(
            _("These lines have faults too: {lines}.").format(lines=", ".join(map(str, others)))
        )
    return InputError("\n".join([*told, _("No station was added.")]))


def _existing(code: str) -> Station | None:
    """The station with this code, or else with one that differs only in letter case."""
    alike = list(Station.objects.filter(code__iexact=code))
    return next((station for station in alike if station.code == code), alike[0] if alike else None)


def _save(values: dict[str, Any], user: Person, outcome: ImportResult) -> None:
    station = _existing(values["code"]) or Station(code=values["code"])
    if station.code != values["code"]:
        text = _("“{code}” is taken for the station “{existing}”.")
        outcome.notes.append(text.format(code=values["code"], existing=station.code))
        values = values | {"code": station.code}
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
