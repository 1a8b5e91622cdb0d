"""One batch of an ingest: read groups of files, store their scenes, and record each file."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from django.utils import timezone

from estimation import readers
from estimation.imagery.gridding import Gridded, on_grid
from estimation.imagery.image import Image, Platform
from estimation.models import Outcome, Region, SatelliteFile, Source
from estimation.readers.core.archives import is_archive
from estimation.readers.core.base import Request, Skipped, lacks_channel, outside
from estimation.sources import service_of
from estimation.sources.base import UPLOAD, SourceFile, Unreachable
from estimation.store import sources
from solaratlas.intervals import aware, timing_of
from solaratlas.store import storage

_SCENES_AT_ONCE = 400
_VALUES_AT_ONCE = 20_000_000


@dataclass
class _Result:
    """What became of the files that were read together."""

    files: list[SourceFile]
    source: Source | None = None
    start: datetime | None = None
    skipped: Skipped | None = None
    remark: str = ""
    was_stored: bool = False  # by an earlier ingest, so it is no duplicate of another file
    changes: set[sources.Change] = field(default_factory=set)

    def verdict(self) -> tuple[str, str]:
        if self.skipped:
            return self.skipped.reason, str(self.skipped)
        if "stored" in self.changes or self.was_stored:
            return Outcome.STORED, self.remark
        if "different" in self.changes:
            return Outcome.DUPLICATE, (
                "Its scenes are stored already with other values, which were kept. To take "
                "these instead, ingest it with “replace”."
            )
        return Outcome.DUPLICATE, "Its scenes are stored already."


class Batch:
    """Reads files and stores their scenes, many at a time to save database transactions."""

    def __init__(
        self, region: Region, replace: bool = False, unit: str = "", timing: str = ""
    ) -> None:
        self.region, self.grid, self.replace = region, region.grid, replace
        self.request = Request(self.grid.bounds, daylight_only=True, unit=unit, timing=timing)
        self.scratch = storage.temporary_folder()
        self.versions: dict[str, str] = {}  # of the files that were stored before
        self.results: list[_Result] = []
        self.sources: dict[tuple[Platform, str], Source] = {}
        self.waiting: dict[tuple[Source, bool], list[tuple[Gridded, _Result]]] = {}
        self.waiting_scenes = self.waiting_values = 0
        self.stored: dict[str, list[str]] = {}

    def ingest(self, groups: list[list[SourceFile]]) -> dict[str, Any]:
        """Ingest the groups, and describe what happened as JSON."""
        known = self.region.files.filter(
            address__in=[file.address for files in groups for file in files],
            outcome__in=[Outcome.STORED, Outcome.PARTIAL],
        )
        self.versions = dict(known.values_list("address", "version"))
        try:
            for files in groups:
                with self._local(files) as local:
                    self._read_group(local)
                self._store_if_many()  # now that the files' pixels are out of memory
        except Unreachable:  # what was fetched so far need not be fetched again
            self._store_waiting()
            self._record()
            raise
        self._store_waiting()
        return self._record()

    @contextmanager
    def _local(self, files: list[SourceFile]) -> Iterator[dict[Path, SourceFile]]:
        """Fetch one scene's files, and map each local path to the file that it came from."""
        if files[0].address.startswith(UPLOAD):
            yield {storage.path(file.address.removeprefix(UPLOAD)): file for file in files}
            return
        service = service_of(files[0].address)
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            yield {service.fetch(file, Path(folder), self.request): file for file in files}

    def _read_group(self, files: dict[Path, SourceFile]) -> None:
        first = next(iter(files.values()))
        request = replace(self.request, untrusted=first.address.startswith(UPLOAD))
        before = len(self.results)
        for paths, images in readers.readings(list(files), request, self.scratch):
            members = [first._replace(address=f"{first.address}/{path.name}") for path in paths]
            self.results.append(_Result(list(map(files.get, paths, members))))
            self._read(images, self.results[-1])
        if is_archive(first.address):
            self._sum_up_archive(first, self.results[before:])

    def _sum_up_archive(self, archive: SourceFile, members: list[_Result]) -> None:
        """Record an archive with the outcome of its best member, so that it is not read again."""
        if not members:
            self.results.append(_Result([archive], skipped=lacks_channel("nothing")))
        elif archive not in members[0].files:
            min(members, key=lambda member: bool(member.skipped)).files.append(archive)

    def _read(self, images: Iterator[Image], result: _Result) -> None:
        try:
            for image in images:
                self._store_if_many()
                if scene := on_grid(image, self.grid):
                    result.source, result.remark = self._source(scene), image.remark
                    result.start = result.start or aware(scene.start)
                    self._keep(scene, result)
                del image  # before the next is read
            if not result.source:
                raise outside()
        except Skipped as skipped:
            result.skipped = skipped

    def _source(self, scene: Gridded) -> Source:
        key = scene.platform, timing_of(scene.start, scene.end)
        if key not in self.sources:
            self.sources[key] = sources.source_for(self.region, *key)
        return self.sources[key]

    def _keep(self, scene: Gridded, result: _Result) -> None:
        # A file that has changed since it was stored is a correction of itself.
        replaces = self.replace or any(
            self.versions.get(file.address, file.version) != file.version for file in result.files
        )
        self.waiting.setdefault((self._source(scene), replaces), []).append((scene, result))
        result.was_stored = all(file.address in self.versions for file in result.files)
        self.waiting_scenes += 1
        self.waiting_values += len(scene.channels) * self.grid.size

    def _store_if_many(self) -> None:
        if self.waiting_scenes >= _SCENES_AT_ONCE or self.waiting_values >= _VALUES_AT_ONCE:
            self._store_waiting()

    def _store_waiting(self) -> None:
        for (source, replaces), waiting in self.waiting.items():
            changes = sources.store(source, [scene for scene, _ in waiting], replace=replaces)
            for (scene, result), change in zip(waiting, changes, strict=True):
                result.changes.add(change)
                if change == "stored":
                    self.stored.setdefault(source.slug, []).append(str(scene.start))
        self.waiting, self.waiting_scenes, self.waiting_values = {}, 0, 0

    def _record(self) -> dict[str, Any]:
        """Save each file's outcome, and return the batch's summary as JSON."""
        by_address = {
            file.address[-600:]: SatelliteFile(
                region=self.region,
                source=result.source,
                address=file.address[-600:],
                version=file.version,
                outcome=outcome,
                message=message.replace("\0", ""),
                start=result.start,
                time=timezone.now(),
            )
            for result in self.results
            for outcome, message in [result.verdict()]
            for file in result.files
        }
        records = list(by_address.values())
        SatelliteFile.objects.bulk_create(
            records,
            update_conflicts=True,
            unique_fields=["region", "address"],
            update_fields=["source", "version", "outcome", "message", "start", "time"],
        )
        unusual = [r for r in records if r.outcome not in (Outcome.STORED, Outcome.NIGHT)]
        return {
            "outcomes": Counter(str(record.outcome) for record in records),
            "scenes": self.stored,
            "remarks": sorted({result.remark for result in self.results} - {""})[:20],
            "skipped": [f"{record.name}: {record.message}" for record in unusual[:5]],
        }
