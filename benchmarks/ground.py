"""Reading and checking a SIMULATED year of one-minute GHI, DNI, DHI and temperature."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import Settings, agree, apart, at_most, measure, show
from solaratlas import sun
from stations import reading

_SITE = reading.Site(12.0, 8.0, 400.0)


def run(settings: Settings) -> None:
    path = settings.scratch / "simulated-minutes.csv"
    apart(lambda: _write(path))
    options = reading.Options.among({"label": "start"})
    ours = measure(lambda: reading.read(path, options, _SITE).table, repeats=3)
    peer = measure(lambda: pd.read_csv(path, parse_dates=["time"]), repeats=3)
    show("ours", ours)
    show("pandas.read_csv", peer)
    apart_in_time = ours.result["start"] - peer.result["time"].dt.tz_localize(None)
    agree("seconds between the times", apart_in_time.abs().max().total_seconds(), 0)
    names = ["ghi", "dni", "dhi"]
    agree("W/m²", np.abs(ours.result[names] - peer.result[names]).to_numpy().max(), 0.001)
    at_most("time over pandas'", ours.seconds / peer.seconds, 4)


def _write(path: Path) -> None:
    start = np.arange("2025-01-01", "2026-01-01", dtype="datetime64[m]").astype("datetime64[s]")
    random = np.random.default_rng(0)
    cosine = sun.cos_zenith(start + 30, _SITE.latitude, _SITE.longitude).clip(min=0)
    hours = np.arange(len(start)) / 60
    cloud = np.interp(hours, np.arange(8761), random.random(8761) ** 3)
    cloud = (cloud * random.normal(1, 0.1, len(start))).clip(0, 1)
    dni = 1050 * np.exp(-0.14 / cosine.clip(min=0.01)) * (1 - cloud)
    dhi = cosine * (110 + 250 * cloud)
    table = pd.DataFrame({"ghi": dni * cosine + dhi, "dni": dni, "dhi": dhi})
    table["temp_air"] = 22 + 9 * cosine + random.normal(0, 0.2, len(start))
    table = table.round(1)
    table.insert(0, "time", np.datetime_as_string(start, timezone="UTC"))
    table.to_csv(path, index=False)
