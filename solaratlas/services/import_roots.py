"""The server's folders that an admin may name in the browser or the API."""

from pathlib import Path

from django.conf import settings
from django.utils.translation import gettext as _

from solaratlas.errors import InputError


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
