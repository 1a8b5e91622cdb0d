"""Making lost series again from the kept originals. See `solaratlas.services.integrity`."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from django.db.models import Q, QuerySet

from solaratlas.errors import InputError
from solaratlas.models import Job
from solaratlas.store import damage, storage
from stations.models import Upload
from stations.models.uploads import original_key
from stations.services import uploads

FOLDERS = ("uploads",)


def opens(key: str, path: Path) -> bool:
    if not key.startswith(original_key("")):
        return damage.opens(key, path)
    with path.open("rb") as file:
        return key == original_key(hashlib.file_digest(file, "sha256").hexdigest())


def repair(keys: set[str], log: Callable[[str], None]) -> list[Job]:
    for key in sorted(keys):
        for upload in Upload.objects.filter(table_key=key).select_related("station"):
            try:
                uploads.restore(upload)
            except InputError as error:
                log(f"{upload.name} of {upload.station} cannot be read again: {error}")
    return []


def advice(key: str) -> str:
    upload = _uploads_with(key).first()
    if not upload:
        return "Run the repair again."
    if not storage.exists(upload.original_key):
        return f"Upload {upload.name} for {upload.station} again, then repair again."
    return f"Read {upload.name} again and confirm it, at {upload.get_absolute_url()}."


def _uploads_with(key: str) -> QuerySet[Upload]:
    sha256 = key.removeprefix(original_key(""))
    return Upload.objects.filter(Q(table_key=key) | Q(counted_key=key) | Q(sha256=sha256))
