"""Real scenes, each from its file to a stored map of irradiance, in a run of many.

The ckde model was trained on SIMULATED data, which changes the values and not the work. There is
one ABI image, which is read under 32 names.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import shapely

from benchmarks import archives, plain_satpy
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
from estimation import readers
from estimation.grid import Grid
from estimation.methods.base import Method
from estimation.models import Region
from estimation.readers import abi
from estimation.readers.core.base import WINDOW_MARGIN, Request
from estimation.services.estimators import Estimator
from estimation.services.ingest import submit_ingest
from estimation.services.regions import create_region
from maps.jobs.build import estimate
from maps.models import LayerSet
from maps.store import layer_writer
from solaratlas.intervals import Step

Bounds = tuple[float, float, float, float]


class Case(NamedTuple):
    files: str
    bounds: Bounds
    reader: str  # satpy's
    channel: str
    variable: str
    most_over_reading: float | None = None  # the target for our time over that of only reading


_CASES = {
    "GOES-13": Case(
        "argentina/goes13/*.04[17].1[2-9]*.nc",
        (-60.1, -33.9, -58.9, -33.1),
        "goes-imager_nc",
        "00_7",
        "data",
    ),
    "ABI": Case("scenes/abi_g16_*/*C02_*.nc", (-79, 36, -71, 44), "abi_l1b", "C02", "Rad", 2),
}


def run(settings: Settings) -> None:
    for name, case in _CASES.items():
        if files := sorted(settings.data.glob(case.files)):
            _compare(name, case, _linked(files, settings.scratch / name))
        else:
            note(f"NOT RUN: there is no {name} file at {settings.data / case.files}.")


def _compare(name: str, case: Case, files: list[Path]) -> None:
    method = archives.model_of(archives.archive(archives.SMALL, archives.MONTH)).load()
    grid = Grid.covering(case.bounds, 0.05)

    def script(files: list[Path]) -> list[np.ndarray]:
        return [plain_satpy.to_map(f, case.reader, case.channel, grid, method.state) for f in files]

    ours = measure(lambda: _ours(files[0].parent, case.bounds, method), repeats=3)
    peer = measure(lambda: script(files), repeats=3, warm_up=lambda: script(files[:2]))
    floor = measure(_reading(files, case), repeats=3)
    own = measure(lambda: _our_reading(files, case.bounds), repeats=3)
    ours, peer, floor, own = (timing.per(len(files)) for timing in (ours, peer, floor, own))
    show(f"{name}, ours, each of {len(files)}", ours)
    show(f"{name}, satpy script", peer)
    show(f"{name}, only reading the window", floor)
    show(f"{name}, our reading, with calibration", own)
    agree("RMS of the maps, %", relative_rms(np.array(ours.result), np.array(peer.result)), 5)
    at_least(f"{name}, faster than the script", peer.seconds / ours.seconds, 5)
    if case.most_over_reading:
        over_reading = ours.seconds / floor.seconds
        at_most(f"{name}, time over only reading", over_reading, case.most_over_reading)
    if own.seconds < floor.seconds:
        note(f"Our reading is the quicker. Time over that: {ours.seconds / own.seconds:.3g} ×")


def _linked(files: list[Path], folder: Path) -> list[Path]:
    folder.mkdir()
    for file in files:
        for minute in range(28, 60):
            link = folder / file.name.replace("_s20192091147", f"_s201920911{minute}")
            if not link.exists():
                link.symlink_to(file)
    return sorted(folder.iterdir())


def _ours(folder: Path, bounds: Bounds, method: Method) -> list[np.ndarray]:
    """An ingest job, then each scene's map as the latest one is made and stored."""
    region = create_region(f"real-{Region.objects.count()}", shapely.box(*bounds))
    archives.finish(submit_ingest(region, [folder], announce_now=False))
    estimator, maps = Estimator(region.sources.get(), None, method), []
    for scene in estimator.source.scenes.all():
        maps.append(estimator.instant(scene).reshape(region.grid.shape))
        layer_set = LayerSet(
            region=region,
            step=Step.LATEST,
            period="latest",
            start=scene.start,
            end=scene.end,
            fingerprint=str(scene.pk),
            origin=estimate.origin_of(estimator),
        )
        layer_writer.save(layer_set, {"ghi": maps[-1]})
    return maps


def _our_reading(files: list[Path], bounds: Bounds) -> None:
    for file in files:
        for reading in readers.readings([file], Request(bounds)):
            list(reading.images)


def _reading(files: list[Path], case: Case) -> Callable[[], None]:
    window: Any = ...  # the GOES-13 files are cut to the region already
    if case.variable == "Rad":
        with netCDF4.Dataset(files[0]) as dataset:
            window = Request(case.bounds).window(abi.axes_of(dataset), WINDOW_MARGIN)

    def read() -> None:
        for file in files:
            with netCDF4.Dataset(file) as dataset:
                dataset[case.variable][window]

    return read
