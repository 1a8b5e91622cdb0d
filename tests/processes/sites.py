"""A small made-up atlas in a real installation, and ways to watch it."""

import json
import urllib.request

import psutil

from tests import made_up
from tests.installation import wait_until

QUICK_LEASE = {"SOLARATLAS_JOB_LEASE_SECONDS": "6"}
PERIODS = ("2024-03", "2024-04", "2024-05", "2024-03-17", "2024-05-30", "2024-04-09T11")


def stock(site):
    """Give an installation a region, three months of scenes and a station, but build nothing."""
    folder = site.folder
    times = made_up.hours("2024-03-01", "2024-06-01")
    (folder / "stations.csv").write_text("station,latitude,longitude\ns1,45.125,10.125\n")
    measured = made_up.ground(times, made_up.HOUR, 45.125, 10.125, factor=1.03)
    site.set_up(
        ("add_region", "land", "--outline", made_up.write_outline(folder / "land.geojson")),
        ("ingest", "land", made_up.write_product(folder / "product.nc", times[::3])),
        ("add_stations", folder / "stations.csv"),
        ("upload", "s1", made_up.write_ground(folder / "ground.csv", measured)),
    )


def fetch(url, token=None, data=None):
    headers = {"Authorization": f"Token {token}"} if token else {}
    if data is not None:
        headers["Content-Type"], data = "application/json", json.dumps(data).encode()
    with urllib.request.urlopen(urllib.request.Request(url, data, headers), timeout=120) as answer:
        content = answer.read()
        return json.loads(content) if "json" in answer.headers["Content-Type"] else content


def last_build(url):
    return fetch(f"{url}/api/v1/jobs/?kind=build")["results"][0]


def wait_for_the_middle(url):
    def is_estimating():
        job = last_build(url)
        assert job["state"] in ("queued", "running"), job
        return job["activity"] == "Estimating irradiance" and job["progress"] > 0.15

    wait_until(is_estimating, what="the middle of the build")


def wait_for_the_end(url):
    wait_until(lambda: last_build(url)["finished"], 300, "the end of the build")
    assert last_build(url)["state"] == "done"


def outcome(url):
    """What a build leaves for users: its layers' bytes and its figures."""
    files = [fetch(f"{url}/layers/land/published/ghi/{period}.tif") for period in PERIODS]
    series = fetch(f"{url}/api/v1/regions/land/series/?lat=45.1&lon=10.1&step=hour")
    return files, series, fetch(f"{url}/api/v1/regions/land/validation/?step=hour")


def children(site, *words):
    everyone = psutil.Process(site.server.pid).children()
    return [child for child in everyone if set(words) <= set(child.cmdline())]
