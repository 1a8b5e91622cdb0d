"""The job that turns satellite files into a region's scenes."""

import os
import re
import uuid
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from estimation.models import Outcome, Region, SatelliteFile, Source, SourceKind
from estimation.sources.files import UPLOAD, Offer, offers_in
from solaratlas import storage
from solaratlas.access import Person, import_folders, importable_path
from solaratlas.errors import InputError
from solaratlas.jobs.kinds import Stage
from solaratlas.models import Job

_SCENES_A_PIECE = 100
_BYTES_A_PIECE = 200 * 2**20
_FEWEST_PIECES = 8  # so that workers share a small job too
_DERIVED = re.compile(r"_(mean|std)\d+$|^cirrus$|^cloud_mask$")
_VISIBLE = re.compile(r"(refl|count)_0_\d\d")
_SETTLED = (Outcome.STORED, Outcome.PARTIAL, Outcome.DUPLICATE, Outcome.NIGHT)


def submit_ingest(
    region: Region,
    paths: Iterable[str | Path],
    *,
    user: Person = None,
    announce_now: bool = True,
    **options: Any,
) -> Job:
    """Queue files and folders of this machine. The options are `replace`, `unit` and `timing`."""
    named = [Path(path).expanduser().absolute() for path in paths]
    for path in named:
        if not os.path.exists(path):  # noqa: PTH110 - pathlib raises for a name that is too long
            raise InputError(_("There is no file or folder {path}.").format(path=path))
    return _submit(region, {"paths": list(map(str, named)), **options}, user, announce_now)


def submit_given(
    region: Region,
    *,
    user: Person,
    files: Iterable[UploadedFile] = (),
    path: str = "",
    **options: Any,
) -> Job:
    """Queue what an admin gave on the web: uploads, or a path under an import root."""
    if bool(files) == bool(path):
        raise InputError(_("Either choose files to upload, or name a path on the server."))
    if path:
        return submit_ingest(
            region, [importable_path(path)], user=user, is_confined=True, **options
        )
    return _submit(
        region, {"uploads": [store_upload(file) for file in files], **options}, user, True
    )


def store_upload(file: UploadedFile) -> str:
    """Keep a file for the workers under its own name, which may tell its format."""
    name = re.sub(r"[^-\w.,+]", "_", file.name or "", flags=re.ASCII)[-230:].lstrip(".")
    key = f"incoming/{uuid.uuid4().hex}/{name or 'file'}"
    with storage.writing(key) as draft, draft.open("wb") as target:
        target.writelines(file.chunks())
    return key


def _submit(region: Region, params: dict[str, Any], user: Person, announce_now: bool) -> Job:
    return region.submit(
        "ingest",
        _("Ingest satellite files for {region}").format(region=region.name),
        {name: value for name, value in params.items() if value},
        user=user,
        link=region.get_absolute_url(),
        announce_now=announce_now,
    )


def region_of(job: Job) -> Region:
    if region := Region.objects.filter(pk=job.params["region"]).first():
        return region
    raise InputError("The region was deleted.")


def unread(
    region: Region, offers: Iterable[Offer], settled: Iterable[str] = Outcome.values
) -> list[list[Offer]]:
    """The offers by scene, without the scenes whose every file had one of these outcomes."""
    from estimation import readers

    by_address = {offer.address: offer for offer in offers}
    addresses = list(by_address)
    seen = set()
    for first in range(0, len(addresses), 500):
        records = region.files.filter(address__in=addresses[first : first + 500])
        seen |= set(records.filter(outcome__in=settled).values_list("address", "version"))
    groups = [[by_address[address] for address in group] for group in readers.group(addresses)]
    return [group for group in groups if any((o.address, o.version) not in seen for o in group)]


def pieces(groups: list[list[Offer]]) -> Iterator[list[list[Offer]]]:
    most = min(_SCENES_A_PIECE, -(-len(groups) // _FEWEST_PIECES))
    piece: list[list[Offer]] = []
    size = 0
    for group in groups:
        piece.append(group)
        size += sum(offer.size for offer in group)
        if len(piece) >= most or size >= _BYTES_A_PIECE:
            yield piece
            piece, size = [], 0
    if piece:
        yield piece


def _plan(job: Job) -> Iterator[list[list[Offer]]]:
    within = map(Path, import_folders()) if job.params.get("is_confined") else None
    offers = list(offers_in(map(Path, job.params.get("paths", [])), within=within))
    for key in job.params.get("uploads", []):
        stored = list(storage.listing(str(PurePosixPath(key).parent)))
        if not stored:
            raise InputError("The uploaded files are no longer kept. Upload them again.")
        offers.append(Offer(UPLOAD + key, stored[0].size, stored[0].modified))
    if not offers:
        raise InputError("There are no files to ingest there.")
    groups = unread(region_of(job), offers, () if job.params.get("replace") else _SETTLED)
    if known := len(offers) - sum(map(len, groups)):
        job.log(f"{known} of the {len(offers)} files were ingested before and have not changed.")
    return pieces(groups)


def read_piece(job: Job, groups: list[list[Any]]) -> dict[str, Any]:
    from estimation.intake import Intake

    options = {
        name: job.params[name] for name in ("replace", "unit", "timing") if name in job.params
    }
    return Intake(region_of(job), **options).take([[Offer(*o) for o in group] for group in groups])


def conclude(job: Job) -> list[Source]:
    """Do what needs all pieces, log what they did, and return the sources that have changed."""
    from estimation.composites import update_composites

    results = job.results("read")
    changed = []
    for source in region_of(job).sources.all():
        starts = {start for result in results for start in result["scenes"].get(source.slug, [])}
        if starts:
            job.log(f"{source.name} ({source.slug}): {len(starts)} scenes stored.")
            _mark_partial(job, source, min(starts), max(starts))
            changed += [source, *update_composites(source, {start[:7] for start in starts})]
    for remark in sorted({remark for result in results for remark in result["remarks"]})[:20]:
        job.log(remark)
    for example in [line for result in results for line in result["skipped"]][:20]:
        job.log(f"Skipped {example}")
    if skipped := {o: count for o, count in _outcomes(job).items() if o != Outcome.STORED}:
        counts = ", ".join(f"{Outcome(o).label.lower()} {count}" for o, count in skipped.items())
        job.log(f"Files skipped: {counts}. The region's page lists them.")
    return changed


def _outcomes(job: Job) -> Counter[str]:
    return sum((Counter(result["outcomes"]) for result in job.results("read")), Counter[str]())


def _mark_partial(job: Job, source: Source, first: str, last: str) -> None:
    """Note on their files the scenes that lack a channel which others of the source have."""
    period = {"start__range": (f"{first}Z", f"{last}Z")}
    records = SatelliteFile.objects.filter(source=source, **period)
    records.filter(outcome=Outcome.PARTIAL).update(outcome=Outcome.STORED, message="")
    expected = {name for name in source.channels if not _DERIVED.search(name)}
    lacking = defaultdict(list)
    for start, channels in source.scenes.filter(**period).values_list("start", "channels"):
        missing = sorted(expected - set(channels))
        if source.kind == SourceKind.IMAGES and not any(map(_VISIBLE.fullmatch, channels)):
            missing = missing or ["a visible channel"]
        if missing:
            lacking[", ".join(missing)].append(start)
    for names, starts in lacking.items():
        job.log(f"{len(starts)} of them lack {names}.")
        for offset in range(0, len(starts), 500):
            records.filter(outcome=Outcome.STORED, start__in=starts[offset : offset + 500]).update(
                outcome=Outcome.PARTIAL, message=f"Its scene lacks {names}."
            )


def _finish(job: Job, argument: None) -> None:
    conclude(job)
    for key in job.params.get("uploads", []):
        storage.delete(key)
    outcomes = _outcomes(job)
    if outcomes and not any(outcomes[outcome] for outcome in _SETTLED) and not _had_any(job):
        example = next(line for result in job.results("read") for line in result["skipped"])
        raise InputError(f"No file could be used. {example}")


def _had_any(job: Job) -> bool:
    """Whether an earlier run took some of the same files, so that a second run ends as it did."""
    taken = SatelliteFile.objects.filter(region=job.params["region"], outcome__in=_SETTLED)
    return any(taken.filter(address__startswith=p).exists() for p in job.params.get("paths", []))


STAGES = [
    Stage("read", gettext_noop("Reading satellite files"), read_piece, _plan, weight=20),
    Stage("finish", gettext_noop("Finishing"), _finish),
]
