"""Storing, reading, accepting and withdrawing uploaded ground files.

A file is stored by `receive`, queued by `submit` and parsed on a worker by `read`. It counts, which
means that its values are part of the station's series, from `accept` until `withdraw`.
"""

import hashlib
import io
import shutil
import uuid
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from solaratlas.errors import InputError
from solaratlas.i18n import gettext_noop
from solaratlas.models import Job
from solaratlas.permissions import Person
from solaratlas.services import queue
from solaratlas.store import storage
from stations import limits, report_text
from stations.models import Station, Upload, UploadState
from stations.models.uploads import original_key
from stations.options import Options
from stations.report import Basis, Report, sentence

if TYPE_CHECKING:
    from stations.reading import Reading

_OVERLAPS_NAMED = 5


class Confirm(StrEnum):
    """When a file is accepted automatically, without a person having seen its preview."""

    NEVER = "never"
    IF_UNTROUBLED = "if_untroubled"  # no doubt, dispute or warning
    IF_SURE = "if_sure"
    DESPITE_DOUBTS = "despite_doubts"


def store_file(station: Station, path: Path | str, **reading_options: Any) -> Upload:
    """Store, read and accept a file in this process. The options are those of `Options`."""
    upload = receive_path(station, Path(path))
    if mark_for_reading(upload, Options(**reading_options)):
        read(upload, Confirm.DESPITE_DOUBTS)
    else:
        restore(upload)
    station.refresh_from_db()
    if upload.state != UploadState.ACCEPTED:
        raise InputError(obstacle(upload))
    return upload


def receive_path(station: Station, path: Path) -> Upload:
    with limits.opened(path) as file:
        return receive(station, path.name, file)


def receive(station: Station, name: str, file: IO[bytes], user: Person = None) -> Upload:
    """Store a file and return its upload, or the earlier one if the station has the same bytes."""
    if not file.seekable():
        file = io.BytesIO(limits.read_all(file, name))
    limits.check_size(size := file.seek(0, io.SEEK_END), name)
    file.seek(0)
    sha256 = hashlib.file_digest(cast(io.BufferedIOBase, file), "sha256").hexdigest()
    file.seek(0)
    # Written even if it is there: the clean-up may be about to remove an old, unused copy.
    with storage.writing(original_key(sha256)) as draft, draft.open("wb") as copy:
        shutil.copyfileobj(file, copy)
    printable = "".join(letter if letter.isprintable() else "_" for letter in name)
    details = {"name": printable[-255:], "size": size, "uploaded_by": user}
    return station.uploads.get_or_create(sha256=sha256, defaults=details)[0]


def submit(
    uploads: Sequence[Upload],
    options: Options,
    confirm: Confirm = Confirm.NEVER,
    *,
    user: Person = None,
    afresh: bool = False,
    announce_now: bool = True,
) -> Job:
    """Queue the reading of one station's uploads.

    A file that was confirmed or withdrawn is left alone, unless it is given other options or
    `afresh` is set.
    """
    station, is_single = uploads[0].station, len(uploads) == 1
    listing = reverse("stations:upload", args=[station.code])
    title = _("Read {name} for {station}") if is_single else _("Read {count} files for {station}")
    with transaction.atomic():
        due = [upload.pk for upload in uploads if mark_for_reading(upload, options, afresh)]
        job = queue.submit(
            "upload",
            title.format(name=uploads[0].name, count=len(uploads), station=station),
            {"uploads": list(dict.fromkeys(each.pk for each in uploads)), "confirm": confirm.value},
            lock=f"station:{station.pk}",
            user=user,
            link=uploads[0].get_absolute_url() if is_single else listing,
            is_short=True,
            announce_now=announce_now,
        )
        Upload.objects.filter(pk__in=due).update(job=job)
    return job


def accept(upload: Upload) -> None:
    """Make an upload's latest reading count, and remember its settings for the next file."""
    with transaction.atomic():
        station = Station.objects.select_for_update().get(pk=upload.station_id)
        upload.refresh_from_db()
        report = upload.report
        if upload.state == UploadState.ACCEPTED:
            return
        if upload.state in (UploadState.READING, UploadState.FAILED) or not report:
            raise InputError(_("{name} has not been read, so it cannot count.").format(name=upload))
        if report.questions:
            raise InputError(" ".join(str(each.evidence) for each in report.questions))
        was_measured = bool(upload.counted_key) and not upload.reference
        upload.state, upload.counted_since = UploadState.ACCEPTED, timezone.now()
        upload.counted_key = upload.table_key
        upload.kind, upload.reference = report.kind, report.reference
        upload.start, upload.end = map(datetime.fromisoformat, (report.start, report.end))
        upload.save()
        if not report.reference:
            remembered = {**station.remembered, report.format: report.to_remember()}
            Station.objects.filter(pk=station.pk).update(remembered=remembered)
        elif was_measured:
            _remember_afresh(station)
    upload.station.announce_change()


def withdraw(upload: Upload) -> None:
    """Stop using a file and its settings. It is kept, and can be confirmed again."""
    with transaction.atomic():
        station = Station.objects.select_for_update().get(pk=upload.station_id)
        counted = station.uploads.counted().filter(pk=upload.pk).exists()
        upload.state, upload.counted_key, upload.counted_since = UploadState.WITHDRAWN, "", None
        upload.save(update_fields=["state", "counted_key", "counted_since"])
        if counted:
            _remember_afresh(station)
    if counted:
        upload.station.announce_change()


def _remember_afresh(station: Station) -> None:
    """Remember only what the files in use say, and nothing that they took from a withdrawn one."""
    remembered: dict[str, dict[str, str]] = {}
    in_use = station.uploads.filter(state=UploadState.ACCEPTED, reference="")
    for upload in in_use.order_by("counted_since", "id").iterator():
        if report := upload.report:
            earlier, settings = remembered.get(report.format, {}), report.to_remember()
            for each in report.assumptions:
                if each.basis == Basis.REMEMBERED and earlier.get(each.option) != each.value:
                    settings.pop(each.option, None)
                    settings.pop(f"instead_of_{each.option}", None)
            remembered[report.format] = settings
    Station.objects.filter(pk=station.pk).update(remembered=remembered)


def mark_for_reading(upload: Upload, options: Options, afresh: bool = False) -> bool:
    """Set an upload's options and put it in the state READING. Returns whether that was done.

    An accepted or withdrawn upload is left alone, unless the options differ or `afresh` is set.
    """
    is_same = not options.given() or options.given() == upload.options
    if is_same and not afresh and upload.state in (UploadState.ACCEPTED, UploadState.WITHDRAWN):
        return False
    if afresh or not is_same:
        upload.options = options.given()
    upload.state, upload.error = UploadState.READING, ""
    Upload.objects.filter(pk=upload.pk).update(state=upload.state, options=upload.options, error="")
    return True


def read(upload: Upload, confirm: Confirm) -> None:
    """Read a marked upload, store its series and report, and accept it if `confirm` allows."""
    # Imported here, so that commands which read no file start without pandas and pyarrow.
    from stations import reading
    from stations.store import series_file

    station = Station.objects.get(pk=upload.station_id)
    site = station.place
    changes: dict[str, Any]
    try:
        content = _original(upload)
        result = reading.read_bytes(content, Options(**upload.options), site, station.remembered)
    except InputError as error:
        changes = {"state": UploadState.FAILED, "error": str(error).replace("\0", "")}
        changes |= {"table_key": "", "findings": {}}
    else:
        _report_overlaps(upload, result)
        series_file.write(key := _new_key(), result.table, site)
        changes = {"state": UploadState.WAITING, "table_key": key}
        changes |= {"findings": result.report.to_json()}
    # Meanwhile it may have been withdrawn, or given other options.
    unchanged = Upload.objects.filter(pk=upload.pk, state=UploadState.READING, job=upload.job_id)
    with transaction.atomic():  # so that no page sees it waiting on its way to being accepted
        Station.objects.select_for_update().filter(pk=station.pk).first()  # first, as in `accept`
        if not unchanged.update(**changes):
            return
        upload.refresh_from_db()
        report = upload.report
        if report and not report.questions and _may_count(report, confirm):
            accept(upload)


def _may_count(report: Report, confirm: Confirm) -> bool:
    return {
        Confirm.NEVER: False,
        Confirm.IF_UNTROUBLED: report.is_untroubled,
        Confirm.IF_SURE: not report.needs_person,
        Confirm.DESPITE_DOUBTS: True,
    }[confirm]


def is_lost(upload: Upload) -> bool:
    """Whether the series of an upload's latest reading is missing or damaged."""
    from stations.store import series_file  # loads pandas and pyarrow

    try:
        if upload.table_key:
            series_file.read(upload.table_key)
    except series_file.LostSeriesError:
        return True
    return False


def restore(upload: Upload) -> bool:
    """Make a lost series again from the original, with the settings that it was read with.

    Returns whether it was lost. The upload keeps its state, and its rank where files overlap.
    """
    # Imported here, so that commands which read no file start without pandas and pyarrow.
    from stations import reading
    from stations.store import series_file

    if not (report := upload.report) or not is_lost(upload):
        return False
    site, lost = upload.station.place, upload.table_key
    then = {report.format: report.to_remember()}
    table, now = reading.read_bytes(_original(upload), Options(**upload.options), site, then)
    if not _reads_alike(now, report):
        message = _("{name} no longer reads as it did. Read it again on its page, and confirm it.")
        raise InputError(message.format(name=upload))
    series_file.write(key := _new_key(), table, site)
    row = Upload.objects.filter(pk=upload.pk)
    row.filter(table_key=lost).update(table_key=key)
    if row.filter(counted_key=lost).update(counted_key=key):
        upload.station.announce_change()
    upload.refresh_from_db()
    return True


def _reads_alike(one: Report, other: Report) -> bool:
    """Whether two readings of a file have the same rows, and agree on every setting they share."""
    settings = {each.option: each.value for each in one.assumptions}
    names = ("start", "end", "rows", "column", "kind")
    return all(getattr(one, name) == getattr(other, name) for name in names) and all(
        settings.get(each.option, each.value) == each.value for each in other.assumptions
    )


def _original(upload: Upload) -> bytes:
    with suppress(FileNotFoundError):
        content = storage.read_bytes(upload.original_key)
        if hashlib.sha256(content).hexdigest() == upload.sha256:
            return content
    raise InputError(_("The stored file is lost or damaged. Upload the same file again."))


def _new_key() -> str:
    return f"uploads/series/{uuid.uuid4().hex}.parquet"


def _report_overlaps(upload: Upload, result: "Reading") -> None:
    """Add a warning for the files, in use or still to confirm, whose values overlap these."""
    # Imported here, so that commands which read no file start without pandas and pyarrow.
    from stations import merge
    from stations.store import series_file

    report = result.report
    others = upload.station.uploads.exclude(pk=upload.pk)
    counted = others.counted().filter(
        kind=report.kind, reference=report.reference, start__lte=report.end, end__gte=report.start
    )
    candidates = list(counted.values_list("name", "counted_key")[:_OVERLAPS_NAMED])
    for other in others.filter(state=UploadState.WAITING, counted_key=""):
        found = other.report
        is_alike = found and (found.kind, found.reference) == (report.kind, report.reference)
        if found and is_alike and found.start < report.end and found.end > report.start:
            candidates.append((other.name, other.table_key))
    for name, key in candidates[:_OVERLAPS_NAMED]:
        shared = 0
        with suppress(series_file.LostSeriesError):  # that is no fault of this file
            shared = merge.count_shared(result.table, series_file.read(key)[0])
        if shared:
            text = gettext_noop(
                "{count} values overlap {name}. The finer step is used; at equal steps, the file "
                "confirmed last."
            )
            report.warnings.append(sentence(text, count=shared, name=name))


def obstacle(upload: Upload) -> str:
    """Explain why an upload is not in use."""
    if upload.state == UploadState.WITHDRAWN:
        return f"{upload.name} was withdrawn."
    reason = report_text.obstacle(report) if (report := upload.report) else upload.error
    return f"{upload.name}: {reason}"
