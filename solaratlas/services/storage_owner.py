"""Which stored files the database needs, and whether the others are ours to delete."""

from django.apps import apps

from solaratlas.models import Installation
from solaratlas.store import storage

OWNERS = "owners"
DERIVED = "derived"  # caches that can be made again


def needed_keys() -> set[str]:
    """Every key that a row names. A model with files has a classmethod `stored_keys`."""
    listers = (getattr(model, "stored_keys", list) for model in apps.get_models())
    return {key for lister in listers for key in lister()}


def claim_storage() -> None:
    """Sign the storage for a new database, noting it if someone else's files are there."""
    if Installation.objects.exists():
        return
    if not any(storage.listing(OWNERS)) and any(storage.listing()):
        storage.write_bytes(f"{OWNERS}/unknown", b"These files were here first.\n")
    installation = Installation()
    sign(installation)
    installation.save()


def sign(installation: Installation) -> None:
    storage.write_bytes(f"{OWNERS}/{installation.name}", b"A Solar Atlas keeps its files here.\n")


def other_owners() -> list[str]:
    """Other databases that have used this storage.

    With a mistyped DATABASE_URL every file would look unused, so their presence stops clean-up.
    """
    ours = {f"{OWNERS}/{one.name}" for one in Installation.objects.all()}
    found = {file.key for file in storage.listing(OWNERS)}
    return sorted(found - ours) if found else [f"{OWNERS}/unknown"]
