"""The job that turns satellite files into a region's scenes."""

import uuid
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from estimation.models import Outcome, Region, SatelliteFile
from estimation.sources.files import UPLOAD, Offer, offers_in
from solaratlas import storage
from solaratlas.access import Person, import_folders, importable_path
from solaratlas.errors import InputError
from solaratlas.jobs.kinds import Stage
from solaratlas.models import Job

_SCENES_A_PIECE = 100
_BYTES_A_PIECE = 200 * 2**20
_FEWEST_PIECES = 8  # so that workers share a small job too
_SETTLED = (Outcome.STORED, Outcome.DUPLICATE, Outcome.NIGHT)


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
        if not path.exists():
            raise InputError(_("There is no file or folder {path}.").format(path=path))
    return _submit(region, {"paths": list(map(str, named)), **options}, user, announce_now)


def submit_server_path(region: Region, name: str, *, user: Person, **options: Any) -> Job:
    """Queue a path named in the browser or the API, which must lie under an import root."""
    return submit_ingest(region, [importable_path(name)], user=user, is_confined=True, **options)


def submit_uploads(
    region: Region, files: Iterable[UploadedFile], *, user: Person, **options: Any
) -> Job:
    """Store uploaded files under their own names, which tell their format, and queue them."""
    keys = []
    for file in files:
        name = "".join(c if c.isalnum() or c in "-_.,+" else "_" for c in file.name or "")
        keys.append(
            f"incoming/{uuid.uuid4().hex}/{name.encode()[-200:].decode(errors='ignore').lstrip('.') or 'file'}"
        )
        with storage.writing(keys[-1]) as draft, draft.open("wb") as target:
            target.writelines(file.chunks())
    return _submit(region, {"uploads": keys, **options}, user, True)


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


def summarise(job: Job) -> Counter[str]:
    """Log what the pieces did, and count the files by outcome."""
    results = job.results("read")
    outcomes = sum((Counter(result["outcomes"]) for result in results), Counter[str]())
    scenes = sum((Counter(result["scenes"]) for result in results), Counter[str]())
    for source in region_of(job).sources.filter(slug__in=list(scenes)):
        job.log(f"{source.name} ({source.slug}): {scenes[source.slug]} scenes stored.")
    for remark in sorted({remark for result in results for remark in result["remarks"]})[:20]:
        job.log(remark)
    for example in [line for result in results for line in result["skipped"]][:20]:
        job.log(f"Skipped {example}")
    if skipped := {o: count for o, count in outcomes.items() if o != Outcome.STORED}:
        counts = ", ".join(f"{count} {Outcome(o).label.lower()}" for o, count in skipped.items())
        job.log(f"Files skipped: {counts}. The region's page lists them.")
    return outcomes


def _finish(job: Job, argument: None) -> None:
    outcomes = summarise(job)
    for key in job.params.get("uploads", []):
        storage.delete(key)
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
