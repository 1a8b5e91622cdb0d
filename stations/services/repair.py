"""Making lost series again from the kept originals. See `solaratlas.services.integrity`."""

import hashlib
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.db.models import Q, QuerySet

from solaratlas.errors import InputError
from solaratlas.models import Job
from solaratlas.store import damage, storage
from stations.models import Upload
from stations.models.uploads import original_key
from stations.options import Options
from stations.report import Report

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
                _read_again(upload)
            except (InputError, FileNotFoundError) as error:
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


def _read_again(upload: Upload) -> None:
    """Store an upload's latest reading again, if the settings that a person saw still give it."""
    # Imported here, so that commands which read no file start without pandas and pyarrow.
    from stations import reading
    from stations.store import series_file

    before, station, lost = upload.report, upload.station, upload.table_key
    if not before:
        return
    content, remembered = storage.read_bytes(upload.original_key), before.to_remember()
    result = reading.read_bytes(
        content, Options(**upload.options), station.place, {before.format: remembered}
    )
    if _settings(result.report) != _settings(before):
        raise InputError("It is now understood in another way, which a person must confirm.")
    if _counts(result.report) == _counts(before):
        series_file.write(lost, result.table, station.place)
        return
    # Other values pass the checks now, so all that was made from the old ones is out of date.
    key = f"uploads/series/{uuid.uuid4().hex}.parquet"
    series_file.write(key, result.table, station.place)
    Upload.objects.filter(counted_key=lost).update(counted_key=key)
    Upload.objects.filter(table_key=lost).update(table_key=key, findings=result.report.to_json())
    station.announce_change()


def _settings(report: Report) -> tuple[Any, ...]:
    values = {each.option: each.value for each in report.assumptions}
    return values, report.kind, report.reference, report.column, report.start, report.end


def _counts(report: Report) -> tuple[Any, ...]:
    return report.rows, report.usable, report.flagged
