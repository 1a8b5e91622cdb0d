"""Bytes stored for each pixel and year, from a SIMULATED month of half-hourly scenes."""

from collections.abc import Iterable

from benchmarks import archives
from benchmarks.measuring import Settings, note
from solaratlas.intervals import Step
from solaratlas.store import storage


def run(settings: Settings) -> None:
    atlas = archives.atlas(archives.COUNTRY, archives.MONTH)
    months = atlas.sets.filter(step=Step.MONTH)
    kinds = {
        "scenes of one visible band": atlas.region.sources.get().scenes.values_list("key"),
        "hours": atlas.sets.filter(step=Step.HOUR).values_list("key"),
        "hours again, by point": months.values_list("series_key"),
        "days": atlas.sets.filter(step=Step.DAY).values_list("key"),
        "months and their mean days": months.values_list("key", "profile_key"),
    }
    scale = 365 / archives.MONTH / atlas.region.grid.size
    sizes = {name: _bytes(rows) * scale for name, rows in kinds.items()}
    for name, size in (sizes | {"all": sum(sizes.values())}).items():
        note(f"{name:<46}{size:>10,.0f} bytes")


def _bytes(rows: Iterable[tuple[str, ...]]) -> int:
    return sum(storage.path(key).stat().st_size for keys in rows for key in keys if key)
