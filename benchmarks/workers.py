"""The same SIMULATED build, shared by two processes that claim its pieces as workers do."""

import numpy as np
from django.db import connections

from benchmarks import archives
from benchmarks.measuring import FORK, Settings, agree, at_least, at_most, measure, show
from estimation.models import Region
from maps import stacks
from maps.periods import Step


def run(settings: Settings) -> None:
    region = archives.archive(archives.COUNTRY, settings.days)
    one, two = (
        measure(
            lambda count=count: _build(region, count),  # type: ignore[misc]
            repeats=1,
            warm_up=lambda: archives.warm_up(region),
        )
        for count in (1, 2)
    )
    show(f"one worker, {settings.days} days", one)
    show("two workers", two)
    agree("largest difference in the last day", np.abs(one.result - two.result).max(), 0)
    at_least("two workers faster than one", one.seconds / two.seconds, 1.7)
    title = "a year on two cores" + ("" if settings.days == 365 else ", EXTRAPOLATED")
    at_most(title, two.seconds * 365 / settings.days / 60, 10, "min")


def _build(region: Region, count: int) -> np.ndarray:
    job = archives.submit_build(region)
    connections.close_all()
    workers = [FORK.Process(target=archives.finish, args=[job]) for _ in range(count)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    day = region.atlases.published().get(job=job).filled_sets(Step.DAY).latest("start")
    return stacks.read(day, ["ghi"])["ghi"]
