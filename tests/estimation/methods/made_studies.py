"""Simulated stations with a known truth. They test code and support no accuracy claim."""

import numpy as np
import pandas as pd
import xarray as xr

from estimation import evaluation, methods
from estimation.observations import Observations, Sites
from estimation.regions import add_region
from estimation.study import Offer, Record
from solaratlas import sun
from stations.models import Station
from stations.services.uploads import store_file
from tests.estimation import satellite_files

HOUR = np.timedelta64(3600, "s")
FIRST = np.datetime64("2021-03-01T00:00:00")
GROUND_ALBEDO = 0.12


def site(latitude=10.0, longitude=0.0, altitude=0.0):
    return Sites(*(np.array([value]) for value in (latitude, longitude, altitude, True)))


def clouds(count, seed):
    """Cloud amounts from 0 to 1 that last some hours, and are 0 about half the time."""
    noise = np.convolve(
        np.random.default_rng(seed).normal(size=count + 11), np.hanning(12), "valid"
    )
    return np.clip(noise * 0.22, 0, 1)


def clearness(cloud, cosine):
    return 0.8 * np.exp(-0.059 / np.maximum(cosine, 0.05)) * (1 - 0.85 * cloud)


def station(code="a", days=28, seed=0, first=FIRST, longitude=0.0, thermal=False):
    """Half-hourly scenes, and hourly ground means with a little noise."""
    times = first + HOUR // 4 + np.arange(days * 48) * (HOUR // 2)
    cloud, cosine = clouds(len(times), seed), sun.cos_zenith(times, 10.0, longitude)
    channels = {
        "refl_0_64": (GROUND_ALBEDO + 0.75 * cloud) * np.maximum(cosine, 0),
        "refl_0_64_std25": 0.1 * cloud * (1 - cloud) * np.maximum(cosine, 0),
    }
    random = np.random.default_rng(seed + 100)
    if thermal:
        names = ("bt_3_9", "bt_6_2", "bt_7_3", "bt_8_7", "bt_10_8", "bt_12_0")
        channels = {name: 295 - 40 * cloud + random.normal(0, 0.2, len(times)) for name in names}
        channels["bt_12_0"] = channels["bt_10_8"] - 12 * (cloud > 0.05)
    top = sun.mean_extraterrestrial(times - HOUR // 4, times + HOUR // 4, 10.0, longitude)
    ghi = (top * clearness(cloud, cosine)).reshape(-1, 2).mean(axis=1)
    ghi *= random.normal(1, 0.03, len(ghi))
    start = first + np.arange(days * 24) * HOUR
    ground = pd.DataFrame({"start": start, "end": start + HOUR, "ghi": ghi})
    seen = {name: values[:, None].astype("float32") for name, values in channels.items()}
    return Record(code, Observations(times, times, site(10.0, longitude), seen, None, 0.0), ground)


def monthly_station(number, years=4):
    months = np.datetime64("2015-01") + np.arange(12 * years + 1)
    start, end = months[:-1].astype("datetime64[s]"), months[1:].astype("datetime64[s]")
    random, latitude = np.random.default_rng(number), 30.0 + number
    weather = random.normal(size=len(start))
    top = sun.mean_extraterrestrial(start, end, latitude, 5.0)
    channels = {"lst": 275 + top / 15 + 4 * weather, "vpd": 1.5 + 0.3 * weather}
    ghi = top * (0.6 + 0.06 * weather + random.normal(0, 0.008, len(start)))
    seen = {name: values[:, None].astype("float32") for name, values in channels.items()}
    ground = pd.DataFrame({"start": start, "end": end, "ghi": ghi})
    return Record(f"m{number}", Observations(start, end, site(latitude, 5.0), seen), ground)


def untrained(name, study, **options):
    return methods.named(name).on(Offer.of(study), options)


def fitted(name, study, **options):
    return evaluation.fit(untrained(name, study, **options), study)


def applied(method, record):
    return method.over(record.scenes(method.background), *record.bounds)


def write_scenes(path, times):
    """Images of 4 × 4 cells. The west half has the weather of seed 0, the east half of seed 1."""
    latitude, longitude = 9.925 + 0.05 * np.arange(4), -0.075 + 0.05 * np.arange(4)
    steps = (times - FIRST) // (HOUR // 2)
    cloud = np.array([clouds(40 * 48, seed)[steps] for seed in (0, 0, 1, 1)]).T[:, None, :]
    cosine = sun.cos_zenith(times[:, None, None], latitude[:, None], longitude)
    values = (GROUND_ALBEDO + 0.75 * cloud) * np.maximum(cosine, 0)
    images = xr.Dataset(
        {"refl_0_64": (("time", "lat", "lon"), values.astype("float32"))},
        {"time": times.astype("datetime64[ns]"), "lat": latitude, "lon": longitude},
        {"title": "Made images"},
    )
    return satellite_files.saved(images, path)


def scan_times(days):
    """Hourly, in daylight."""
    hours = np.arange(days * 24)
    return FIRST + HOUR // 4 + hours[(hours % 24 >= 6) & (hours % 24 < 18)] * HOUR


def make_region(folder, command, days=14):
    region = add_region("made", satellite_files.outline(folder, -0.1, 9.9, 0.1, 10.1))
    command("ingest", "made", write_scenes(folder / "scenes.nc", scan_times(days)))
    return region


def add_station(folder, code, seed, days=14):
    longitude = (-0.07, 0.07)[seed]
    made = Station.objects.create(code=code, latitude=10.02, longitude=longitude)
    ground = station(code, 40, seed).ground[: days * 24]
    path = folder / "ground.csv"
    ground.to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ", float_format="%.1f")
    store_file(made, path)
    return made
