"""The server's folders that an admin may name in the browser or the API."""

from pathlib import Path

from django.conf import settings

from solaratlas.permissions import path_within


def import_folders() -> list[str]:
    return [root for root in settings.IMPORT_ROOTS if "://" not in root]


def importable_path(name: str) -> Path:
    """A server path named in the browser or the API, which must lie under an import root."""
    return path_within(name, import_folders())
