"""One piece of an ingest: read groups of files, store their scenes, and record each file."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.utils import timezone

from estimation import readers, storing
from estimation.imagery.gridding import Gridded, on_grid
from estimation.models import Outcome, Region, SatelliteFile, Source
from estimation.readers.base import Origin, Request, Skipped, outside
from estimation.readers.periods import timing_of
from estimation.sources.files import UPLOAD, Offer
from solaratlas import storage

_SCENES_AT_ONCE = 400
_VALUES_AT_ONCE = 20_000_000


@dataclass
class _Result:
    """What became of the files that were read together."""

    offers: list[Offer]
    source: Source | None = None
    skipped: Skipped | None = None
    remark: str = ""
    changes: set[storing.Change] = field(default_factory=set)

    def verdict(self) -> tuple[str, str]:
        if self.skipped:
            return self.skipped.reason, str(self.skipped)
        if "stored" in self.changes:
            return Outcome.STORED, self.remark
        if "different" in self.changes:
            return Outcome.DUPLICATE, (
                "Its scenes are stored already with other values, which were kept. To take "
                "these instead, ingest it with “replace”."
            )
        return Outcome.DUPLICATE, "Its scenes are stored already."


class Intake:
    def __init__(
        self, region: Region, replace: bool = False, unit: str = "", timing: str = ""
    ) -> None:
        self.region, self.grid, self.replace = region, region.grid, replace
        self.request = Request(self.grid.bounds, daylight_only=True, unit=unit, timing=timing)
        self.results: list[_Result] = []
        self.sources: dict[tuple[Origin, str], Source] = {}
        self.waiting: dict[Source, list[tuple[Gridded, _Result]]] = {}
        self.waiting_scenes = self.waiting_values = 0
        self.stored: Counter[str] = Counter()
        self.months: set[tuple[int, str]] = set()

    def take(self, groups: list[list[Offer]]) -> dict[str, Any]:
        """Ingest the groups, and describe what happened as JSON."""
        for offers in groups:
            self._read_group({offer: self._local(offer) for offer in offers})
        self._store_waiting()
        return self._record()

    def _local(self, offer: Offer) -> Path:
        if offer.address.startswith(UPLOAD):
            return storage.path(offer.address.removeprefix(UPLOAD))
        return Path(offer.address)

    def _read_group(self, files: dict[Offer, Path]) -> None:
        result = _Result(list(files))
        try:
            for image in readers.read(list(files.values()), self.request):
                if scene := on_grid(image, self.grid):
                    result.source, result.remark = self._source(scene), image.remark
                    self._keep(scene, result)
            if not result.source:
                raise outside()
        except Skipped as skipped:
            result.skipped = skipped
        self.results.append(result)

    def _source(self, scene: Gridded) -> Source:
        key = scene.origin, timing_of(scene.start, scene.end)
        if key not in self.sources:
            self.sources[key] = storing.source_for(self.region, *key)
        return self.sources[key]

    def _keep(self, scene: Gridded, result: _Result) -> None:
        self.waiting.setdefault(self._source(scene), []).append((scene, result))
        self.waiting_scenes += 1
        self.waiting_values += len(scene.channels) * self.grid.size
        if self.waiting_scenes >= _SCENES_AT_ONCE or self.waiting_values >= _VALUES_AT_ONCE:
            self._store_waiting()

    def _store_waiting(self) -> None:
        for source, waiting in self.waiting.items():
            changes = storing.store(source, [scene for scene, _ in waiting], replace=self.replace)
            for (scene, result), change in zip(waiting, changes, strict=True):
                result.changes.add(change)
                if change == "stored":
                    self.stored[source.slug] += 1
                    self.months.add((source.pk, str(scene.start)[:7]))
        self.waiting, self.waiting_scenes, self.waiting_values = {}, 0, 0

    def _record(self) -> dict[str, Any]:
        records = [
            SatelliteFile(
                region=self.region,
                source=result.source,
                address=offer.address[-600:],
                version=offer.version,
                outcome=outcome,
                message=message.replace("\0", ""),
                time=timezone.now(),
            )
            for result in self.results
            for outcome, message in [result.verdict()]
            for offer in result.offers
        ]
        SatelliteFile.objects.bulk_create(
            records,
            update_conflicts=True,
            unique_fields=["region", "address"],
            update_fields=["source", "version", "outcome", "message", "time"],
        )
        unusual = [r for r in records if r.outcome not in (Outcome.STORED, Outcome.NIGHT)]
        return {
            "outcomes": Counter(str(record.outcome) for record in records),
            "scenes": self.stored,
            "months": sorted(self.months),
            "remarks": sorted({result.remark for result in self.results} - {""})[:20],
            "skipped": [f"{record.name}: {record.message}" for record in unusual[:5]],
        }
