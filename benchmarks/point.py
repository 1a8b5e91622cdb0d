"""Ten years of hours at a point, from one SIMULATED month of 300 × 300 cells named 118 times.

Both sides therefore read from the system's file cache. Ours gives four variables, the peer GHI.
"""

from datetime import timedelta

import numpy as np
import rasterio
from django.db import transaction

from benchmarks import archives
from benchmarks.measuring import Settings, agree, at_least, at_most, measure, show
from maps.models import Atlas, LayerSet
from maps.services import series
from solaratlas.intervals import Step
from solaratlas.store import storage

_COPIES = 118


def run(settings: Settings) -> None:
    decade = _decade(archives.atlas(archives.COUNTRY, archives.MONTH))
    grid = decade.region.grid
    latitude, longitude = grid.latitudes[150], grid.longitudes[150]
    paths = [str(storage.path(day.key)) for day in decade.filled_sets(Step.HOUR)]
    ours = measure(lambda: series.at_point(decade, Step.HOUR, latitude, longitude), repeats=3)
    peer = measure(
        lambda: _from_each_day(paths, latitude, longitude),
        repeats=1,
        warm_up=lambda: _from_each_day(paths[: archives.MONTH], latitude, longitude),
    )
    decade.sets.all().delete()  # or pruning would take the files that they share
    decade.delete()
    show(f"ours, {len(ours.result):,} hours", ours)
    show(f"rasterio on {len(paths):,} days' files", peer)
    agree("W/m²", np.abs(ours.result["ghi"].to_numpy() - peer.result).max(), 0.001)
    at_least("faster than opening each day", peer.seconds / ours.seconds, 30)
    at_most("ten years", ours.seconds, 1, "s")


def _from_each_day(paths: list[str], latitude: float, longitude: float) -> np.ndarray:
    days = np.zeros((len(paths), 24))
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
        for day, path in zip(days, paths, strict=True):
            with rasterio.open(path, driver="GTiff") as raster:
                row, column = raster.index(longitude, latitude)
                hours = [int(hour) for hour in raster.tags()["hours"].split()]
                window = (row, row + 1), (column, column + 1)
                ghi = raster.read(range(1, len(hours) + 1), window=window)
                day[hours] = ghi.ravel() * raster.scales[0]
    return days.ravel()


@transaction.atomic
def _decade(month: Atlas) -> Atlas:
    """An unpublished version whose layer sets share the month's files."""
    originals = month.sets.filter(step__in=[Step.HOUR, Step.MONTH]).values()
    copies = []
    for copy in range(_COPIES):
        shift = timedelta(days=copy * archives.MONTH)
        for row in originals:
            moved = {"start": row["start"] + shift, "end": row["end"] + shift}
            copies.append(
                LayerSet(**row | moved | {"id": None, "fingerprint": f"{copy}-{row['id']}"})
            )
    decade = Atlas.objects.create(
        region=month.region, number=0, estimator={}, step=month.step, utc_offset=month.utc_offset
    )
    decade.sets.add(*LayerSet.objects.bulk_create(copies))
    return decade
