"""One new SIMULATED scene, from being stored to the published latest map and its day."""

import numpy as np

from benchmarks import archives
from benchmarks.archives import COUNTRY, MONTH, SMALL
from benchmarks.measuring import Settings, Timing, agree, at_most, measure, show
from estimation.models import Region
from estimation.signals import scenes_arrived
from maps.services import layers
from solaratlas.intervals import naive
from solaratlas.models import Job

_DECADE = 3652  # days
_TINY = 32  # cells square: what grows with the archive is its rows, whatever the grid


def run(settings: Settings) -> None:
    # "Seconds, whatever the length of the archive" is taken as 10 s, and twice that of a month.
    side = COUNTRY if settings.days == 365 else SMALL
    sizes = dict.fromkeys([(COUNTRY, MONTH), (side, MONTH), (side, 365)])
    seconds = {size: _update(*size).seconds for size in sizes}
    at_most("a new scene on 300 × 300 cells", seconds[COUNTRY, MONTH], 10, "s")
    at_most("after a year, over after a month", seconds[side, 365] / seconds[side, MONTH], 2)
    if settings.days == 365:
        at_most("a new scene after ten years", _update(_TINY, _DECADE).seconds, 10, "s")


def _update(side: int, days: int) -> Timing:
    region = archives.atlas(side, days).region
    times = archives.scan_times(region, days)
    # Most of the day is there already. Three scenes then arrive one by one, late enough to count.
    arrivals = iter([times[:-6], times[-6:-5], times[-5:-4], times[-4:-3]])
    timing = measure(lambda: _arrive(region, next(arrivals)), repeats=3)
    show(f"{side} × {side} cells, after {days} days", timing)
    atlas = layers.published_atlas(region)
    layers.find(atlas, "ghi", str(archives.date_of(days)))
    lag = times[-4] - naive(layers.find(atlas, "ghi", "latest").start)
    agree("seconds from the latest map to the newest scene", abs(lag.item().total_seconds()), 0)
    # The first scene of a day also validates the whole archive.
    dawn = archives.scan_times(region, days + 1)[4:5]
    first = measure(
        lambda: _arrive(region, dawn), repeats=1, warm_up=lambda: _arrive(region, times[-3:-2])
    )
    show("the first scene of the next day", first)
    return timing


def _arrive(region: Region, times: np.ndarray) -> None:
    archives.store_scenes(region, times)
    scenes_arrived.send(None, source=region.sources.get())
    archives.finish(Job.objects.active().get(lock=region.lock))
