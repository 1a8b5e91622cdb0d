"""One new SIMULATED scene, from being stored to the published latest map and its day."""

from benchmarks import archives
from benchmarks.measuring import Settings, Timing, agree, at_most, measure, show
from estimation.signals import scenes_arrived
from maps import layers
from solaratlas.jobs.models import Job
from solaratlas.times import naive

# "Seconds, whatever the length of the archive" is taken as 10 s, and twice the time after a year.
_SIZES = (
    (archives.COUNTRY, archives.MONTH),
    (archives.SMALL, archives.MONTH),
    (archives.SMALL, 365),
)


def run(settings: Settings) -> None:
    country, month, year = (_update(side, days) for side, days in _SIZES)
    at_most("a new scene on 300 × 300 cells", country.seconds, 10, "s")
    at_most("after a year, over after a month", year.seconds / month.seconds, 2)


def _update(side: int, days: int) -> Timing:
    region = archives.atlas(side, days).region
    times = archives.scan_times(region, days)
    # The morning is there already; three afternoon scenes then arrive one by one.
    arrivals = iter([times[:-9], times[-9:-8], times[-8:-7], times[-7:-6]])

    def arrive() -> None:
        archives.store_scenes(region, next(arrivals))
        scenes_arrived.send(None, source=region.sources.get())
        archives.finish(Job.objects.active().get(lock=region.lock))

    timing = measure(arrive, repeats=3)
    show(f"{side} × {side} cells, after {days} days", timing)
    atlas = layers.published_atlas(region)
    layers.find(atlas, "ghi", str(archives.FIRST_DAY + days))
    lag = times[-7] - naive(layers.find(atlas, "ghi", "latest").start)
    agree("seconds from the latest map to the newest scene", abs(lag.item().total_seconds()), 0)
    return timing
