"""Stored sources that may have been misread, and mending them as their files are read again.

A doubted file is read again although it is recorded as stored, and any new scene replaces a doubted
one. When all of a source's doubted files have been read, the scenes that they no longer give go.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from django.db import transaction
from django.db.models import F

from estimation.imagery.sun_advice import fault_of
from estimation.models import Doubt, Outcome, Region, SatelliteFile, Source
from estimation.sources.base import SourceFile
from solaratlas.errors import InputError
from solaratlas.intervals import DAY, Timing, naive, naive_array
from solaratlas.models import Job
from solaratlas.quantities import Kind

_MONTHS_SAMPLED = 12
_TAKEN = (Outcome.STORED, Outcome.PARTIAL)


def check_sources() -> str:
    """The check for `doctor`."""
    products = list(Source.objects.filter(kind=Kind.PRODUCT).select_related("region"))
    found = []
    for source in products:
        reason = _against_the_sun(source)
        if not reason and source.scenes.filter(doubt=Doubt.RELEASE).exists():
            reason = "An earlier release may have misread its unit, its timing or its name."
        if reason:
            found.append(f"{source.region.slug}/{source.slug}: {reason}")
    unscaled = Source.objects.filter(kind=Kind.IMAGES, scenes__doubt=Doubt.RELEASE).distinct()
    for source in unscaled.select_related("region"):
        reason = "An earlier release left band 2 about 7 % too bright before late April 2019."
        found.append(f"{source.region.slug}/{source.slug}: {reason}")
    if found:
        raise InputError(
            f"{' '.join(found)} Ingest the same files again, with --unit, --timing or --time-shift "
            "if the log asks for it, and then build. Or delete the source."
        )
    return f"None of the {len(products)} sources of ready irradiance looks misread."


def doubt_offered(region: Region, files: Iterable[SourceFile], has_options: bool) -> None:
    """Doubt each source that departs from the sun, if its files are offered and may now differ."""
    offered = {_identity(file.address, file.version) for file in files}
    for source in region.sources.filter(kind=Kind.PRODUCT):
        if source.review and not has_options:
            continue
        records = source.satellitefile_set
        stored = records.filter(outcome__in=_TAKEN).values_list("address", "version")
        if offered.isdisjoint(_identity(*row) for row in stored.iterator()):
            continue
        # A slot by itself can pass the check with the same fault that held back its neighbours.
        is_split = source.timing != Timing.MONTH and records.filter(outcome=Outcome.HELD).exists()
        if is_split or _against_the_sun(source):
            with transaction.atomic():
                records.filter(doubt="").exclude(outcome=Outcome.HELD).update(doubt=Doubt.SUN)
                source.scenes.filter(doubt="").update(doubt=Doubt.SUN)


def settle(job: Job, region: Region) -> None:
    """After an ingest, remove what the files that were read again have left behind."""
    reread = {pk for result in job.results("read") for pk in result.get("reread", [])}
    reread |= _forget_copies(job, region)
    for held in region.files.filter(outcome=Outcome.HELD, address__startswith="/"):
        # Deleting a held file withdraws it, and the warning that it left. It may lie in an archive.
        if not any(path.is_file() for path in (Path(held.address), Path(held.address).parent)):
            held.delete()
    for source in region.sources.filter(kind=Kind.PRODUCT):
        records = source.satellitefile_set.exclude(doubt="")
        if source.pk in reread and not records.filter(outcome__in=_TAKEN).exists():
            _remove_superseded(job, source)
        if source.pk:
            for rows in (source.scenes.all(), records):
                rows.filter(doubt=Doubt.SUN).update(doubt="")


def _remove_superseded(job: Job, source: Source) -> None:
    """Delete the doubted scenes in the periods that were read again, and the source if emptied.

    Any others came from a file that has since been overwritten, and may be the only copy.
    """
    taken = source.region.files.filter(doubt="", outcome__in=_TAKEN, source__kind=Kind.PRODUCT)
    successors = taken.filter(time__gte=job.created).values("source")
    spans: list[Any] = list(
        taken.filter(source__in=successors).exclude(end=None).values_list("start", "end")
    )
    first, last = (naive_array(span[side] for span in spans) for side in (0, 1))
    gone = {
        pk: f"{start:%Y-%m}"
        for pk, start, end in source.scenes.exclude(doubt="").values_list("pk", "start", "end")
        if ((first - DAY <= naive(start)) & (naive(end) <= last + DAY)).any()
    }
    if not gone:
        return
    with transaction.atomic():
        for some in _chunked(list(gone)):
            source.scenes.filter(pk__in=some).delete()
        Source.objects.filter(pk=source.pk).update(
            due_months=sorted({*gone.values(), *source.due_months}),
            data_version=F("data_version") + 1,
        )
        job.log(
            f"{source.name} ({source.slug}): {len(gone)} scenes of an earlier reading were "
            "removed, since its files have been read again. Build the atlas again."
        )
        if not source.scenes.exists():
            source.delete()


def _forget_copies(job: Job, region: Region) -> set[int]:
    """Drop the records of doubted or held files that have now been taken from another address.

    Returns the ids of their sources.
    """
    waiting = region.files.exclude(doubt="") | region.files.filter(outcome=Outcome.HELD)
    if not (rows := list(waiting.values_list("pk", "source", "address", "version"))):
        return set()
    settled = [*_TAKEN, Outcome.DUPLICATE, Outcome.NIGHT]
    fresh = region.files.filter(time__gte=job.created, doubt="", outcome__in=settled)
    taken = {_identity(*row) for row in fresh.values_list("address", "version")}
    gone = {pk: source for pk, source, *file in rows if _identity(*file) in taken}
    for some in _chunked(list(gone)):
        SatelliteFile.objects.filter(pk__in=some).delete()
    return set(gone.values())


def _chunked(ids: list[int]) -> list[list[int]]:
    """In parts that SQLite takes in one query."""
    return [ids[first : first + 500] for first in range(0, len(ids), 500)]


def _identity(address: str, version: str) -> tuple[str, str]:
    """A file's name and size, which stay the same when it is moved or uploaded again."""
    return PurePosixPath(address).name, version.partition(" ")[0]


def _against_the_sun(source: Source) -> str:
    """The first way in which a source departs from the sun that no admin has accepted, or ""."""
    return next(_faults(source), "")


def _faults(source: Source) -> Iterator[str]:
    from estimation.store import reviews  # slow to import

    entries = list(source.reviewed_months.values())
    if not source.review:
        months = reviews.months_of(source)
        try:
            sample = months[:: len(months) // (_MONTHS_SAMPLED + 1) + 1]
            entries = [entry for month in sample if (entry := reviews.review(source, month))]
        except InputError:  # a lost or damaged scene is another check's finding
            return
    for entry in entries:
        if (finding := Source.finding_in(entry)) and not entry.get("is_accepted"):
            yield fault_of(finding)
