"""The three roles. A visitor has no account, a contributor has one, and an admin is staff."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _

# A Django user, signed in or not, or None for the command line and the scheduler.
Person = Any


def is_admin(user: Person) -> bool:
    return bool(user and user.is_active and user.is_staff)


def path_within(name: str, folders: Iterable[str]) -> Path:
    """Resolve a path, and raise InputError unless it lies under one of the folders.

    A relative path is taken from the first folder.
    """
    roots = [Path(root).expanduser().resolve() for root in folders]
    if roots and "\0" not in name:
        path = (roots[0] / name.strip()).resolve()
        if any(path.is_relative_to(root) for root in roots):
            return path
    raise InputError(
        _("“{name}” is outside the folders that may be read: {roots}. {advice}").format(
            name=name,
            roots=", ".join(map(str, roots)) or _("none"),
            advice=_("Add its folder to SOLARATLAS_IMPORT_ROOTS."),
        )
    )
