"""The end of an ingest: monthly composites, scenes that lack a channel, and the log."""

import re
from collections import Counter, defaultdict

from estimation.models import Outcome, Region, SatelliteFile, Source
from estimation.services.composites import update_composites
from solaratlas.models import Job
from solaratlas.quantities import Kind

_DERIVED = re.compile(r"_(mean|std)\d+$|^cirrus$|^cloud_mask$")
_VISIBLE = re.compile(r"(refl|count)_0_\d\d")


def conclude(job: Job, region: Region) -> list[Source]:
    """Update the monthly composites, log the batches' results, and return the changed sources."""
    results = job.results("read")
    changed = []
    for source in region.sources.all():
        starts = {start for result in results for start in result["scenes"].get(source.slug, [])}
        if starts:
            job.log(f"{source.name} ({source.slug}): {len(starts)} scenes stored.")
            _mark_partial(job, source, min(starts), max(starts))
            changed += [source, *update_composites(source, {start[:7] for start in starts})]
    for remark in sorted({remark for result in results for remark in result["remarks"]})[:20]:
        job.log(remark)
    for example in [line for result in results for line in result["skipped"]][:20]:
        job.log(f"Skipped {example}")
    if skipped := {o: count for o, count in outcomes_of(job).items() if o != Outcome.STORED}:
        counts = ", ".join(f"{Outcome(o).label.lower()} {count}" for o, count in skipped.items())
        job.log(f"Files skipped: {counts}. The region's page lists them.")
    return changed


def outcomes_of(job: Job) -> Counter[str]:
    return sum((Counter(result["outcomes"]) for result in job.results("read")), Counter[str]())


def _mark_partial(job: Job, source: Source, first: str, last: str) -> None:
    """Mark as partial the files of scenes that lack a channel which the source's others have."""
    period = {"start__range": (f"{first}Z", f"{last}Z")}
    records = SatelliteFile.objects.filter(source=source, **period)
    records.filter(outcome=Outcome.PARTIAL).update(outcome=Outcome.STORED, message="")
    expected = {name for name in source.channels if not _DERIVED.search(name)}
    lacking = defaultdict(list)
    for start, channels in source.scenes.filter(**period).values_list("start", "channels"):
        missing = sorted(expected - set(channels))
        if source.kind == Kind.IMAGES and not any(map(_VISIBLE.fullmatch, channels)):
            missing = missing or ["a visible channel"]
        if missing:
            lacking[", ".join(missing)].append(start)
    for names, starts in lacking.items():
        job.log(f"{len(starts)} of them lack {names}.")
        for offset in range(0, len(starts), 500):
            records.filter(outcome=Outcome.STORED, start__in=starts[offset : offset + 500]).update(
                outcome=Outcome.PARTIAL, message=f"Its scene lacks {names}."
            )
