"""SIMULATED builds of ten times the period, of ten times the pixels, and of the largest grid."""

from benchmarks import archives
from benchmarks.archives import COUNTRY, MONTH, SMALL
from benchmarks.measuring import Settings, Timing, at_most, note, show

_TENFOLD, _LARGEST = 949, 2000  # cells square


def run(settings: Settings) -> None:
    side = COUNTRY if settings.days == 365 else SMALL
    _compare("period", (side, MONTH), (side, 365))
    _compare("pixels", (COUNTRY, MONTH), (_TENFOLD, MONTH))
    at_most("memory on the largest grid", _built(_LARGEST, 2).megabytes / 1000, 2, "GB")


def _compare(name: str, small: tuple[int, int], large: tuple[int, int]) -> None:
    first, second = _built(*small), _built(*large)
    growth = round((large[0] / small[0]) ** 2 * large[1] / small[1], 1)
    at_most(f"time for {growth} times the {name}", second.seconds / first.seconds, growth)
    at_most("a worker's memory", second.megabytes / 1000, 2, "GB")


def _built(side: int, days: int) -> Timing:
    timing = archives.timed_build(archives.archive(side, days))
    show(f"{side} × {side} cells, {days} days", timing)
    note(archives.stages(timing))
    return timing
