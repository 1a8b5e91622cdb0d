"""Simulated grids of irradiance that follow the sun, and the same with a wrong scale or clock."""

import numpy as np

from solaratlas import sun
from solaratlas.intervals import DAY, HOUR
from tests.estimation.factories import grid, saved

MONTH = np.timedelta64(1, "M")


def periods(timing, first, count):
    if timing == "month":
        start = np.datetime64(first, "M") + np.arange(count) * MONTH
        return start.astype("M8[s]"), (start + MONTH).astype("M8[s]")
    step = DAY if timing == "day" else HOUR
    start = np.datetime64(first, "s") + np.arange(count) * step
    return start, start if timing == "instant" else start + step


def sky(bounds, clearness=0.5, place=(10.5, 0.5), scale=1, late=0, unit="W m-2", name="ghi"):
    """A CF dataset whose values are `scale` times the truth, and whose clock is `late` hours on."""
    lat, lon = (degrees + np.linspace(-0.75, 0.75, 4) for degrees in place)
    start, end = (times[:, None, None] for times in bounds)
    top = sun.mean_extraterrestrial(start, end, lat[:, None], lon)
    start, end = (times + np.timedelta64(round(late * 3600), "s") for times in bounds)
    is_mean = start[0] != end[0]
    about = {"units": unit, "cell_methods": "time: mean" if is_mean else "time: point"}
    values = top * np.reshape(clearness, (-1, 1, 1)) * scale
    data = grid(start, lat, lon, {"title": "Sky"}, **{name: (values, about)})
    if is_mean:
        data["time_bounds"] = ("time", "bounds"), np.column_stack([start, end])
        data["time"].attrs["bounds"] = "time_bounds"
    data["time"].encoding["units"] = "seconds since 2000-01-01"
    return data


def one_slot_a_file(data, folder):
    for slot in range(data.sizes["time"]):
        saved(data.isel(time=[slot]), folder / f"{slot:03}.nc")
    return folder
