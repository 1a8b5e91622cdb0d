"""The three roles. A visitor has no account, a contributor has one, and an admin is staff."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.translation import gettext as _

from solaratlas.errors import InputError

# A Django user, signed in or not, or None for the command line and the scheduler.
Person = Any
View = Callable[..., Any]


def is_admin(user: Person) -> bool:
    return bool(user and user.is_active and user.is_staff)


def admin_required(view: View) -> View:
    @login_required
    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not is_admin(request.user):
            raise PermissionDenied
        return view(request, *args, **kwargs)

    return guarded


def importable_path(name: str) -> Path:
    """A server path named in the browser or the API, which must lie under an import root."""
    roots = [Path(root).expanduser().resolve() for root in import_folders()]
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


def import_folders() -> list[str]:
    return [root for root in settings.IMPORT_ROOTS if "://" not in root]
