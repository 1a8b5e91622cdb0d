"""SIMULATED builds of ten times the period, and of ten times the pixels."""

from benchmarks import archives
from benchmarks.measuring import Settings, at_most, note, show

_CASES = {
    "period": ((archives.SMALL, archives.MONTH), (archives.SMALL, 365)),
    "pixels": ((archives.COUNTRY, 2), (949, 2)),
}


def run(settings: Settings) -> None:
    for name, sizes in _CASES.items():
        timings, work = [], []
        for side, days in sizes:
            region = archives.archive(side, days)
            timings.append(archives.timed_build(region))
            work.append(side**2 * days)
            show(f"{side} × {side} cells, {days} days", timings[-1])
        stages = timings[1].result.items()
        note(", ".join(f"{stage} {spent:.1f} s" for stage, spent in stages if spent > 0.1))
        growth = round(work[1] / work[0], 1)
        at_most(
            f"time for {growth} times the {name}", timings[1].seconds / timings[0].seconds, growth
        )
        at_most("a worker's memory", timings[1].megabytes / 1000, 2, "GB")
