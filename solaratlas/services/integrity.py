"""Finding the stored files that are missing or damaged.

An app may have a module `services/repair.py`, which is found by that name. It has:

- `FOLDERS`, the first parts of the keys that it answers for;
- `opens(key, path)`, which tells whether a file without a recorded checksum is sound;
- `repair(keys, log)`, which makes lost files again and yields each job that it must wait for;
- `advice(key)`, which says what a person can do about a file that is still lost.
"""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from django.apps import apps
from django.utils.module_loading import module_has_submodule
from django.utils.translation import gettext as _

from solaratlas.models import Job
from solaratlas.permissions import Person
from solaratlas.services import queue, storage_owner
from solaratlas.store import damage, storage

_FILES_NAMED = 5


class Fault(StrEnum):
    MISSING = "missing"
    DAMAGED = "damaged"


@cache
def repairers() -> dict[str, ModuleType]:
    """Each folder's repair module. An app comes after those that it builds on."""
    with_services = (
        import_module(f"{app.name}.services")
        for app in apps.get_app_configs()
        if module_has_submodule(app.module, "services")
    )
    modules = [
        import_module(f"{services.__name__}.repair")
        for services in with_services
        if module_has_submodule(services, "repair")
    ]
    return {folder: module for module in modules for folder in module.FOLDERS}


def repairer_of(key: str) -> ModuleType | None:
    return repairers().get(key.partition("/")[0])


def is_sound(key: str, path: Path) -> bool:
    return damage.is_sound(key, path, getattr(repairer_of(key), "opens", damage.opens))


def faults(keys: Iterable[str]) -> dict[str, Fault]:
    """Read each file to its end, and return those that are missing or damaged."""
    found = {}
    for key in keys:
        try:
            with storage.original(key) as path:
                if not is_sound(key, path):
                    found[key] = Fault.DAMAGED
        except FileNotFoundError:
            found[key] = Fault.MISSING
    return found


def still_needed(lost: Mapping[str, Fault]) -> dict[str, Fault]:
    """The lost files, without those whose rows were deleted while they were being looked for."""
    needed = storage_owner.needed_keys() if lost else set()
    return {key: fault for key, fault in lost.items() if key in needed}


def summary(lost: Mapping[str, Fault], total: int | None = None) -> str:
    """A sentence that counts the lost files and names the first few."""
    named = [f"{key} ({fault})" for key, fault in sorted(lost.items())[:_FILES_NAMED]]
    more = " and others" if len(lost) > len(named) else ""
    count = f"{len(lost)} of {total or 'the'}"
    return f"{count} stored files cannot be used: {', '.join(named)}{more}."


def submit_repair(user: Person = None, *, announce_now: bool = True) -> Job:
    return queue.submit(
        "repair",
        _("Check and repair the stored files"),
        {},
        lock="repair",
        user=user,
        join_running=True,
        announce_now=announce_now,
    )
