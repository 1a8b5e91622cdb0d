"""Write a small simulated installation for later releases to open.

python -m tests.upgrades.make_fixture NAME
"""

import json
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import xarray as xr

from tests import made_up
from tests.installation import Installation
from tests.processes.sites import fetch

BOUNDS = (10.0, 45.0, 10.1, 45.1)
STATIONS = {"s1": (45.025, 10.025, 1.08), "s2": (45.075, 10.075, 1.1), "s3": (45.025, 10.075, 1.1)}

# Files go in as uploads, so that the fixture names no folder of this machine.
SET_UP = """
from pathlib import Path
from django.core.files.uploadedfile import SimpleUploadedFile
from estimation.services import ingest, regions
from maps.services import districts
from solaratlas.jobs.runner import run_to_end
from stations.models import Station
from stations.services.uploads import store_file

region = regions.add_region("land", "land.geojson", is_simulated=True)
districts.replace(region, Path("land.geojson").open("rb"))
files = [SimpleUploadedFile(name, Path(name).read_bytes()) for name in ("images.nc", "months.nc")]
assert run_to_end(ingest.submit_given(region, user=None, files=files)).state == "done"
for code, (latitude, longitude, _) in {stations}.items():
    place = dict(latitude=latitude, longitude=longitude, is_simulated=True)
    store_file(Station.objects.create(code=code, **place), code + ".csv")
"""
ASKED = [
    "regions/land/point/?lat=45.02&lon=10.02&period=2024-03-10T11",
    "regions/land/series/?lat=45.02&lon=10.02&step=hour&since=2024-03-30&until=2024-04-02",
    "regions/land/validation/?step=day",
    "regions/land/districts/",
    "stations/s1/measurements/?page_size=30",
]


def answers(url):
    found = {path: fetch(f"{url}/api/v1/{path}") for path in ASKED}
    return {path: answer.get("results", answer) for path, answer in found.items()}


def write_inputs(folder):
    times = made_up.hours("2024-03-01", "2024-04-03")
    made_up.write_outline(folder / "land.geojson", BOUNDS)
    made_up.write_months(folder / "months.nc", "2024-02", "2024-04", 0.45, bounds=BOUNDS)
    scanned = times[::2] + made_up.HOUR // 2
    bright = made_up.write_product(
        folder / "a.nc", scanned, lambda t: 1 - made_up.weather(t), BOUNDS
    )
    with xr.open_dataset(bright) as product:
        images = (product["ghi"] / 1400).to_dataset(name="refl_0_64")
    images["refl_0_64"].attrs = {"units": "1"}
    images.to_netcdf(folder / "images.nc")
    noise = np.random.default_rng(0).normal(1, 0.03, len(times))
    for code, (*place, factor) in STATIONS.items():
        table = made_up.ground(times, made_up.HOUR, *place, factor=factor * noise)
        made_up.write_ground(folder / f"{code}.csv", table)


def main(name):
    out = Path(__file__).with_name(name)
    out.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        site = Installation(scratch)
        write_inputs(site.folder)
        site.run("shell", "-c", SET_UP.format(stations=STATIONS))
        site.run("build", "land", "--method", "product", "--adapt")
        site.run("build", "land", "--method", "ckde")
        with site.serving("--web-only") as url:
            (out / "answers.json").write_text(json.dumps(answers(url), indent=1) + "\n")
        site.run("backup", site.data / "backup.zip")
        with closing(sqlite3.connect(site.data / "solaratlas.sqlite3")) as database:
            database.execute("VACUUM")
        (site.data / "secret_key").unlink()
        shutil.rmtree(site.data / "broker", ignore_errors=True)
        shutil.make_archive(out / "data", "xztar", site.data, owner="root", group="root")


if __name__ == "__main__":
    main(sys.argv[1])
