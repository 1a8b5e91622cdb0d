"""SIMULATED regions with half-hourly scenes and stations, made once a run and shared by the rows.

They have the size and channels of real ones, and say nothing about accuracy.
"""

import json
import math
import tempfile
import time
from collections import Counter
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from django.conf import settings
from numpy.typing import ArrayLike
from scipy import ndimage

from benchmarks.measuring import Timing, apart, measure
from estimation.grid import Grid
from estimation.imagery.gridding import Gridded
from estimation.imagery.image import Platform
from estimation.models import Region, TrainedModel
from estimation.readers.core.base import Request
from estimation.services.regions import create_region
from estimation.store import sources
from maps.models import Atlas
from maps.services import submit
from solaratlas import sun
from solaratlas.intervals import HOUR
from solaratlas.jobs.runner import run_to_end
from solaratlas.jobs.stages import stages_of
from solaratlas.models import Job
from solaratlas.quantities import Kind
from stations.models import Station

FIRST_DAY = np.datetime64("2025-01-01")
COUNTRY, SMALL = 300, 64  # cells square
MONTH = 31
CKDE_CHANNELS = ["refl_0_64_mean25", "refl_0_64_std25"]

_SKY = 1024  # cells square of a cloud field that wraps round and drifts over the region
_SCAN_SECONDS_A_DEGREE = 4


def archive(side: int, days: int) -> Region:
    """A region with its scenes stored and `ckde` trained."""
    slug = f"simulated-{side}-{days}"
    if not Region.objects.filter(slug=slug).exists():
        apart(lambda: _make(slug, side, days))
    return Region.objects.get(slug=slug)


def atlas(side: int, days: int) -> Atlas:
    region = archive(side, days)
    if not region.atlases.published().exists():
        timed_build(region)
    return region.atlases.published().get()


def model_of(region: Region, method: str = "ckde") -> TrainedModel:
    return TrainedModel.objects.get(region=region, method=method)


def submit_build(region: Region, method: str = "ckde", **options: Any) -> Job:
    model = model_of(region, method).pk
    return submit.build(region, model=model, full=True, announce_now=False, **options)


def build(region: Region, method: str = "ckde", **options: Any) -> dict[str, float]:
    return finish(submit_build(region, method, **options))


def warm_up(region: Region, method: str = "ckde") -> None:
    """Load what a worker that has been running already has."""
    build(region, method, last_day=FIRST_DAY.item(), draft=True)


def timed_build(region: Region) -> Timing:
    """A whole build by one worker. It is measured once, however many rows compare with it."""
    record = settings.DATA_DIR / f"{region.slug}.json"
    if not record.exists():
        small = archive(SMALL, MONTH)
        timing = measure(lambda: build(region), repeats=1, warm_up=lambda: warm_up(small))
        record.write_text(json.dumps(asdict(timing)))
    return Timing(**json.loads(record.read_text()))


def finish(job: Job) -> dict[str, float]:
    """Run a job, and return the seconds that each stage took."""
    spent: Counter[str] = Counter()
    stage, since = job.stage, time.perf_counter()

    def count(job: Job) -> None:
        nonlocal stage, since
        spent[stages_of(job.kind)[stage].name] += time.perf_counter() - since  # type: ignore[assignment]
        stage, since = job.stage, time.perf_counter()

    run_to_end(job, count)
    if job.state != "done":
        raise RuntimeError(job.error)
    return dict(spent)


def stages(build: Timing) -> str:
    return ", ".join(f"{name} {spent:.1f} s" for name, spent in build.result.items() if spent > 0.1)


def date_of(day: ArrayLike) -> Any:
    return FIRST_DAY + np.asarray(day, "timedelta64[D]")


def scan_times(region: Region, day: int) -> np.ndarray:
    """The half hours of a day with any daylight: `ingest` stores no others."""
    times = date_of(day) - region.utc_offset * HOUR + np.arange(48) * (HOUR // 2)
    return times[~Request(region.grid.bounds).is_dark(times)]


def store_scenes(region: Region, times: np.ndarray) -> None:
    platform = Platform(
        "imager", "Simulated imager", Kind.IMAGES, "Simulated.", 0.0, is_simulated=True
    )
    scenes = [Gridded(platform, moment, moment, _channels(region.grid, moment)) for moment in times]
    sources.store(sources.source_for(region, platform, "instant"), scenes)


def _make(slug: str, side: int, days: int) -> None:
    from estimation.services.training import train_on_region

    # Side by side, so that none has another's stations.
    others = Region.objects.filter(is_simulated=True)
    west = max((other.grid.bounds[2] for other in others), default=-30)
    # A grid of more cells has smaller ones, so that its days are no longer.
    cell = round(0.05 * min(COUNTRY / side, 1), 3)
    south = round(12 / cell - side / 2) * cell
    west = math.ceil(west / cell) * cell
    outline = shapely.box(west, south, west + side * cell, south + side * cell)
    region = create_region(slug, outline, resolution=cell, is_simulated=True)
    for day in range(days):
        store_scenes(region, scan_times(region, day))
    for number in range(1, 5):
        _add_station(region, side * number // 5, days)
    options = {"channels": " ".join(CKDE_CHANNELS)}
    train_on_region(region.sources.get(), "ckde", options, log=lambda line: None)


def _add_station(region: Region, place: int, days: int) -> None:
    from stations.services.uploads import store_file

    latitude, longitude = region.grid.latitudes[place], region.grid.longitudes[place]
    start = FIRST_DAY - region.utc_offset * HOUR + np.arange(days * 24) * HOUR
    seen = [_sky()["refl_0_64"][*(_drift(hour + HOUR // 2) + place) % _SKY] for hour in start]
    noise = np.random.default_rng(place).normal(1, 0.06, len(start))
    ghi_extra = sun.mean_extraterrestrial(start, start + HOUR, latitude, longitude)
    ghi = ghi_extra * 0.76 * np.exp(-60 / ghi_extra.clip(min=60)) * (1.1 - np.array(seen)) * noise
    station = Station.objects.create(
        code=f"{region.slug}-{place}", latitude=latitude, longitude=longitude, is_simulated=True
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        table = pd.DataFrame({"start": start, "end": start + HOUR, "ghi": ghi.round(1)})
        table.to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ")
        store_file(station, path)


def _channels(grid: Grid, moment: np.datetime64) -> dict[str, np.ndarray]:
    """What `ingest` stores of one visible band."""
    delay = np.arange(grid.height)[:, None] * grid.resolution * _SCAN_SECONDS_A_DEGREE
    cosine = sun.cos_zenith(moment, grid.latitudes[:, None], grid.longitudes, delay)
    light = cosine.clip(min=0).astype("float32")
    channels = {name: (_view(name, moment, grid) * light).ravel() for name in _sky()}
    return channels | {"scan_offset": np.repeat(delay, grid.width).astype("float32")}


def _drift(moment: np.datetime64) -> np.ndarray:
    """The row and column of the sky that lie over the grid's first cell."""
    return ((moment - FIRST_DAY) / HOUR * np.array([1.7, 6])).astype(int) % _SKY


def _view(channel: str, moment: np.datetime64, grid: Grid) -> np.ndarray:
    row, column = _drift(moment)
    rows = _sky()[channel].take(range(row, row + grid.height), axis=0, mode="wrap")
    return rows.take(np.arange(column, column + grid.width) % _SKY, axis=1)


@cache
def _sky() -> dict[str, np.ndarray]:
    random = np.random.default_rng(0)

    def noise(size: float) -> np.ndarray:
        field = ndimage.gaussian_filter(random.normal(size=(_SKY, _SKY)), size, mode="wrap")
        return field / field.std()

    cloud = 1 / (1 + np.exp(1.5 - 2 * noise(14) - noise(3) - 0.5 * noise(0.7)))
    albedo = 0.12 + 0.7 * cloud + 0.008 * noise(0.5)
    fields = {"refl_0_64": albedo}
    for pixels, cells in ((3, 2), (5, 3), (25, 5)):
        mean, squares = (ndimage.uniform_filter(a, cells, mode="wrap") for a in (albedo, albedo**2))
        fields[f"refl_0_64_mean{pixels}"] = mean
        if pixels != 5:
            fields[f"refl_0_64_std{pixels}"] = np.sqrt((squares - mean**2).clip(min=0))
    return {name: values.astype("float32") for name, values in fields.items()}
