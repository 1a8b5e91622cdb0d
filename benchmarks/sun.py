"""The sun's zenith over 300 × 300 cells for a day of half-hourly scenes."""

import numpy as np
import pandas as pd
from pyorbital import astronomy

from benchmarks.measuring import Settings, agree, at_least, measure, note, show
from estimation.grid import Grid
from solaratlas import sun

_GRID = Grid(west=0, north=20, resolution=0.05, width=300, height=300)
_TIMES = np.datetime64("2025-03-10T05:00:00") + np.arange(26) * np.timedelta64(1800, "s")


def run(settings: Settings) -> None:
    latitude, longitude = _GRID.centres()
    rows, columns = _GRID.latitudes[:, None], _GRID.longitudes
    delay = np.zeros((len(_TIMES), _GRID.size), "float32")
    cases = {
        "ours as a build asks, with scan times": lambda: sun.cos_zenith(
            _TIMES[:, None], latitude, longitude, delay
        ),
        "pyorbital, each cell": lambda: [astronomy.cos_zen(t, longitude, latitude) for t in _TIMES],
        "ours by rows and columns": lambda: [sun.cos_zenith(t, rows, columns) for t in _TIMES],
        "pyorbital by rows and columns": lambda: [
            astronomy.cos_zen(t, columns, rows) for t in _TIMES
        ],
    }
    timings = [measure(work, repeats=15).per(delay.size) for work in cases.values()]
    for name, timing in zip(cases, timings, strict=True):
        show(name, timing)
    ours, peer, ours_by_axes, peer_by_axes = timings
    zenith, theirs = (np.degrees(np.arccos(timing.result)) for timing in (ours, peer))
    agree("degrees from pyorbital", np.abs(zenith - theirs).max(), 0.05)
    cells = np.arange(0, _GRID.size, 997)
    exact = np.transpose([_spa(latitude[cell], longitude[cell]) for cell in cells])
    agree("degrees from SPA", np.abs(zenith[:, cells] - exact).max(), 0.05)
    at_least("faster than pyorbital", peer.seconds / ours.seconds, 10)
    note(f"with both by rows and columns: {peer_by_axes.seconds / ours_by_axes.seconds:.2g} ×")


def _spa(latitude: float, longitude: float) -> np.ndarray:
    from pvlib.solarposition import spa_python

    return spa_python(pd.DatetimeIndex(_TIMES, tz="UTC"), latitude, longitude)["zenith"].to_numpy()
