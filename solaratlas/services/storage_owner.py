"""Which stored files the database needs, and whether it is safe to delete the others.

Each database that uses a storage leaves a marker file under `owners/`.
"""

from django.apps import apps

from solaratlas.models import Installation
from solaratlas.store import storage

OWNERS = "owners"


def needed_keys() -> set[str]:
    """Every key that a row names. A model with files has a classmethod `stored_keys`."""
    listers = (getattr(model, "stored_keys", list) for model in apps.get_models())
    return {key for lister in listers for key in lister()}


def claim_storage() -> None:
    """Leave this database's marker if it is not there. Files that came first get a marker too."""
    installation = Installation.objects.first() or Installation.objects.create()
    if storage.exists(f"{OWNERS}/{installation.name}"):
        return
    if not any(storage.listing(OWNERS)) and any(storage.listing()):
        storage.write_bytes(f"{OWNERS}/unknown", b"These files were here first.\n")
    sign(installation)


def sign(installation: Installation) -> None:
    storage.write_bytes(f"{OWNERS}/{installation.name}", b"A Solar Atlas keeps its files here.\n")


def other_owners() -> list[str]:
    """The markers of other databases that have used this storage.

    Clean-up deletes no files while there are any, because with a mistyped DATABASE_URL every file
    would look unused.
    """
    ours = {f"{OWNERS}/{one.name}" for one in Installation.objects.all()}
    found = {file.key for file in storage.listing(OWNERS)}
    return sorted(found - ours) if found else [f"{OWNERS}/unknown"]
