"""SIMULATED half-hourly scenes on 300 × 300 cells, from stored scenes to every layer, with ckde."""

from benchmarks import archives, plain_xarray
from benchmarks.measuring import (
    Settings,
    agree,
    at_least,
    at_most,
    measure,
    note,
    relative_rms,
    show,
)
from maps.store import layer_sets
from solaratlas.intervals import Step


def run(settings: Settings) -> None:
    region, days = archives.archive(archives.COUNTRY, settings.days), settings.days
    ours = archives.timed_build(region)
    peer = measure(
        lambda: plain_xarray.build(region, days, settings.scratch),
        repeats=1,
        warm_up=lambda: plain_xarray.build(region, 1, settings.scratch),
    )
    show(f"ours, {days} days on one worker", ours)
    note(archives.stages(ours))
    show("plain xarray", peer)
    atlas = region.atlases.published().get()
    for step, theirs in peer.result.items():
        last = atlas.filled_sets(Step(step)).last()
        for name, values in layer_sets.read(last, theirs).items() if last else ():
            agree(f"last {step}, {name}, RMS %", relative_rms(values, theirs[name]), 3)
    at_least("faster than xarray", peer.seconds / ours.seconds, 5)
    at_most("a worker's memory", ours.megabytes / 1000, 2, "GB")
