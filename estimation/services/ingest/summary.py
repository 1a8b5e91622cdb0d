"""The end of an ingest: monthly composites, reviews, scenes that lack a channel, and the log."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from typing import Any

from django.db.models import Max, Min, Q, QuerySet, Sum

from estimation.imagery.sun_advice import advice_for
from estimation.models import Outcome, Region, SatelliteFile, Source
from estimation.models.scenes import FORMAT
from estimation.services.composites import update_composites
from estimation.services.ingest import doubts
from estimation.store import reviews
from solaratlas.errors import InputError
from solaratlas.intervals import TIMING_LABELS, Timing
from solaratlas.models import Job
from solaratlas.quantities import Kind

_DERIVED = re.compile(r"_(mean|std)\d+$|^cirrus$|^cloud_mask$")
_VISIBLE = re.compile(r"(refl|count)_0_\d\d")


def conclude(job: Job, region: Region) -> list[Source]:
    """Do all that is due, log the batches' results, and return the changed sources of atlases.

    What is due is recorded with the scenes, so this also finishes an ingest that was cut short.
    """
    results = job.results("read")
    doubts.settle(job, region)
    _link_held(region, results)
    for source in region.sources.all():
        if not source.review and source.kind == Kind.SURFACE:  # an earlier release kept no account
            source.due_months = reviews.months_of(source)
            source.save(update_fields=["due_months"])
        update_composites(source, source.due_months)
    changed = list(region.sources.for_atlases().exclude(due_months=[]))
    for source in region.sources.all():
        records = source.satellitefile_set.filter(time__gte=job.created)
        if source.due_months or records.exists() or source.review.get("held"):
            _review(source, records if job.params.get("accept") else records.none())
        starts = {start for result in results for start in result["scenes"].get(source.slug, [])}
        if starts:
            job.log(f"{source.name} ({source.slug}): {len(starts)} scenes stored.")
            _mark_partial(job, source, min(starts), max(starts))
            _log_understood(job, source, {start[:7] for start in starts})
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


def _link_held(region: Region, results: list[Any]) -> None:
    """Tie held files to the source that others of the same ingest went into."""
    stored = {slug for result in results for slug in result["scenes"]}
    products = region.sources.filter(slug__in=stored, kind=Kind.PRODUCT)
    for source in products.exclude(timing=Timing.MONTH):
        for held in (result.get("held", {}) for result in results):
            addresses = held.get(source.slug, []) + held.get("", [])  # "" if it gave no image
            region.files.filter(address__in=addresses, outcome=Outcome.HELD).update(source=source)


def _review(source: Source, accepted: QuerySet[SatelliteFile]) -> None:
    """Bring `source.review` up to date. `accepted` are the files that an admin has vouched for."""
    months = source.reviewed_months
    for month in source.due_months if source.review else reviews.months_of(source):
        before = months.pop(month, {})
        with suppress(InputError):  # a lost scene must not stop the ingest that would mend it
            if entry := reviews.review(source, month):
                months[month] = before | entry if before.get("sun") == entry["sun"] else entry
    for month, entry in months.items():
        if entry["sun"]:
            start, end = reviews.month_bounds(month)
            if accepted.filter(start__lt=end, end__gte=start).exists():
                entry["is_accepted"] = True
    records = source.satellitefile_set.order_by()
    taken = records.filter(outcome__in=[Outcome.STORED, Outcome.PARTIAL])
    source.due_months = []
    source.review = {
        "format": FORMAT,
        "months": months,
        "variables": _variables(source, _taken_into(source)),
        "dropped": taken.aggregate(n=Sum("dropped", default=0))["n"],
        "held": records.filter(outcome=Outcome.HELD).count(),
    }
    source.save(update_fields=["due_months", "review"])


def _taken_into(source: Source) -> QuerySet[SatelliteFile]:
    """A source's stored files. One with both irradiance and weather is recorded with the first."""
    own = Q(source=source)
    if source.kind == Kind.WEATHER and source.channels:
        own |= Q(source__kind=Kind.PRODUCT, variables__has_any_keys=source.channels)
    return source.region.files.filter(own, outcome__in=[Outcome.STORED, Outcome.PARTIAL])


def _variables(source: Source, records: QuerySet[SatelliteFile]) -> list[dict[str, str]]:
    distinct = records.order_by().values_list("variables", flat=True).distinct()
    rows = {(channel, *read) for variables in distinct for channel, read in variables.items()}
    return [
        {"channel": channel, "variable": variable, "unit": unit}
        for channel, variable, unit in sorted(rows)
        if channel in source.channels
    ]


def _log_understood(job: Job, source: Source, months: set[str]) -> None:
    taken = _taken_into(source).filter(time__gte=job.created)
    sums = taken.aggregate(first=Min("start"), last=Max("end"), dropped=Sum("dropped"))
    entries = [entry for month, entry in source.reviewed_months.items() if month in months]
    parts = [
        f"{row['channel']} was read from {row['variable']} in {row['unit'] or 'no stated unit'}."
        for row in _variables(source, taken)
    ]
    if sums["first"] and sums["last"]:
        period = f"{sums['first']:%Y-%m-%d %H:%M} to {sums['last']:%Y-%m-%d %H:%M} UTC"
        parts.append(f"{TIMING_LABELS[Timing(source.timing)]}, {period}.")
    if sums["dropped"]:
        parts.append(f"{sums['dropped']} impossible values were dropped.")
    if entries:
        parts.append(f"It covers {max(entry['cover'] for entry in entries):.0f} % of the region.")
    job.log(" ".join(parts))
    for warning in source.warnings:
        job.log(f"Warning: {warning}")
    if finding := next(filter(None, map(source.finding_in, entries)), None):
        advice = advice_for(finding, shift=job.params.get("time_shift", 0))
        job.log(f"If the values are wrong, ingest all the same files again. {advice}")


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
