"""Reading and checking a SIMULATED year of one-minute GHI, DNI, DHI and temperature."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measuring import Settings, agree, apart, at_most, measure, show
from solaratlas import sun
from stations.reading import Options, Site, read

_SITE = Site(12.0, 8.0, 400.0)
_DAY_FIRST = "%d/%m/%Y %H:%M"
_TOA5_HEADER = (
    '"TOA5","Simulated","CR1000","1","CR1000.Std.32","CPU:sun.CR1","1","Minutes"\r\n'
    '"TIMESTAMP","RECORD","GHI_Avg","DNI_Avg","DHI_Avg","AirTC_Avg"\r\n'
    '"TS","RN","W/m^2","W/m^2","W/m^2","Deg C"\r\n'
    '"","","Avg","Avg","Avg","Avg"\r\n'
)
_TO_LOCAL_END = pd.Timedelta("61min")  # loggers stamp the end, here on a clock of UTC+1


def run(settings: Settings) -> None:
    path = settings.scratch / "simulated-minutes.csv"
    starts = Options(label="start")
    _compare("ISO stamps", path, _write_iso, starts, pd.Timedelta(0), parse_dates=["time"])
    # Of these two we are told nothing, and find the zone from the sun. pandas is told all.
    _compare(
        "TOA5",
        path,
        _write_toa5,
        Options(),
        _TO_LOCAL_END,
        skiprows=4,
        names=["time", "record", "ghi", "dni", "dhi", "temp_air"],
        parse_dates=["time"],
    )
    _compare(
        "day first, decimal commas",
        path,
        _write_day_first,
        Options(),
        _TO_LOCAL_END,
        sep=";",
        decimal=",",
        parse_dates=["time"],
        date_format=_DAY_FIRST,
    )


def _compare(
    shape: str,
    path: Path,
    write: Callable[[pd.DataFrame, Path], None],
    options: Options,
    ahead: pd.Timedelta,
    **told_to_pandas: Any,
) -> None:
    """`ahead` is how far the file's stamps lie after their intervals' starts in UTC."""
    apart(lambda: write(_year(), path))
    ours = measure(lambda: read(path, options, _SITE).table)
    peer = measure(lambda: pd.read_csv(path, **told_to_pandas))
    show(f"ours, {shape}", ours)
    show("pandas.read_csv", peer)
    apart_in_time = ours.result["start"] + ahead - peer.result["time"].dt.tz_localize(None)
    agree("seconds between the times", apart_in_time.abs().max().total_seconds(), 0)
    names = ["ghi", "dni", "dhi"]
    agree("W/m²", np.abs(ours.result[names] - peer.result[names]).to_numpy().max(), 0.001)
    at_most(f"time over pandas', {shape}", ours.seconds / peer.seconds, 4)


def _year() -> pd.DataFrame:
    """`time` is the start of each minute in UTC."""
    start = np.arange("2025-01-01", "2026-01-01", dtype="datetime64[m]").astype("datetime64[s]")
    random = np.random.default_rng(0)
    middle = start + np.timedelta64(30, "s")
    cosine = sun.cos_zenith(middle, _SITE.latitude, _SITE.longitude).clip(min=0)
    hours = np.arange(len(start)) / 60
    cloud = np.interp(hours, np.arange(8761), random.random(8761) ** 3)
    cloud = (cloud * random.normal(1, 0.1, len(start))).clip(0, 1)
    dni = 1050 * np.exp(-0.14 / cosine.clip(min=0.01)) * (1 - cloud)
    dhi = cosine * (110 + 250 * cloud)
    table = pd.DataFrame({"ghi": dni * cosine + dhi, "dni": dni, "dhi": dhi})
    table["temp_air"] = 22 + 9 * cosine + random.normal(0, 0.2, len(start))
    table = table.round(1)
    table.insert(0, "time", start)
    return table


def _write_iso(year: pd.DataFrame, path: Path) -> None:
    year["time"] = np.datetime_as_string(year["time"].to_numpy(), timezone="UTC")
    year.to_csv(path, index=False)


def _write_toa5(year: pd.DataFrame, path: Path) -> None:
    year["time"] = (year["time"] + _TO_LOCAL_END).astype(str)
    year.insert(1, "record", year.index)
    rows = year.to_csv(
        index=False, header=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n"
    )
    path.write_text(_TOA5_HEADER + rows, newline="")


def _write_day_first(year: pd.DataFrame, path: Path) -> None:
    year["time"] += _TO_LOCAL_END
    year.to_csv(path, index=False, sep=";", decimal=",", date_format=_DAY_FIRST)
