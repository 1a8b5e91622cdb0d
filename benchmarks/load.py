"""50 clients browse a SIMULATED atlas while others ask for all the costly work that they can.

The site is the real web server, in a child process that listens on loopback. Each case starts a new
one and lasts a fixed time. The server trusts X-Forwarded-For, so that clients count as visitors of
their own; nothing is sent to those addresses.
"""

import random
import socket
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from itertools import pairwise, product

import numpy as np
import shapely
from django.conf import settings as site_settings
from django.db import connections

from benchmarks import archives
from benchmarks.measuring import FORK, Settings, apart, at_most, note
from estimation.imagery.gridding import Gridded
from estimation.imagery.image import Platform
from estimation.services.regions import create_region
from estimation.store import sources
from maps.services import submit
from solaratlas.management.supervisor import web_server
from solaratlas.quantities import Kind

SECONDS = 15  # of each case
BROWSERS = 50

_HOST = "127.0.0.1"
_PAUSE = 1.0  # seconds that a client rests between requests, on average
_FILES, _PAGES = "/layers/load/published", "/regions/load"
_YEARS = (2023, 2024)

Asker = tuple[int, str]  # a visitor's number and the path that it asks for, again and again
Answer = tuple[int, float]  # the status and the seconds


def run(settings: Settings) -> None:
    apart(_build)
    for name, askers in _cases().items():
        with _serving() as port:
            for path in _browsed(random.Random(0)).values():
                _get(port, 0, path)  # imports what the pages need
            _measure(name, port, askers)


def _cases() -> dict[str, list[Asker]]:
    def scribble(corners: int, seed: int) -> str:
        points = (60, 5) + 15 * np.random.default_rng(seed).random((corners, 2))
        return f"{_PAGES}/statistics.csv?area=" + ",".join(f"{x:.3f}" for x in points.ravel())

    years = ("", *_YEARS)
    zips = [
        f"{_FILES}/{variable}/months.zip?year={year}"
        for variable, year in product(("ghi", "dni", "dhi", "clearness"), years)
    ]
    return {
        "browsing alone": [],
        "8 areas of 400 crossing corners": [(0, scribble(400, n)) for n in range(8)],
        "8 areas of 100 crossing corners": [(0, scribble(100, n)) for n in range(8)],
        "30 of one zip, from one visitor": [(0, zips[0])] * 30,
        "30 of 12 zips, from 30 visitors": [(n, zips[n % len(zips)]) for n in range(30)],
    }


def _browsed(chance: random.Random) -> dict[str, str]:
    month = f"{chance.choice(_YEARS)}-{chance.randint(1, 12):02d}"
    tile = f"6/{chance.randint(42, 45)}/{chance.randint(28, 31)}"
    return {"tile": f"{_FILES}/ghi/{month}/{tile}.png", "page": "/", "/healthz": "/healthz"}


def _measure(name: str, port: int, askers: list[Asker]) -> None:
    answers: dict[str, list[Answer]] = defaultdict(list)
    ends = time.monotonic() + SECONDS

    def browse(number: int) -> None:
        chance = random.Random(number)
        while time.monotonic() < ends:
            time.sleep(chance.uniform(0, 2 * _PAUSE))
            kind, path = chance.choices(list(_browsed(chance).items()), weights=(8, 1, 1))[0]
            answers[kind].append(_get(port, 100 + number, path))

    def ask(visitor: int, path: str) -> None:
        while time.monotonic() < ends:
            answers["costly"].append(_get(port, visitor, path))
            time.sleep(_PAUSE)

    with ThreadPoolExecutor(BROWSERS + len(askers)) as pool:
        clients = [pool.submit(browse, number) for number in range(BROWSERS)]
        for client in [*clients, *(pool.submit(ask, *asker) for asker in askers)]:
            client.result()

    note(name)
    for kind, own in sorted(answers.items()):
        for status, count in sorted(Counter(status for status, _ in own).items()):
            ms = np.percentile([1e3 * took for one, took in own if one == status], [50, 95, 100])
            note(
                f"  {kind:<9}{status} × {count:<5}"
                + "median {:,.0f} ms, 95 % {:,.0f} ms, slowest {:,.0f} ms".format(*ms)
            )
    browsing = [answer for kind, own in answers.items() if kind != "costly" for answer in own]
    if {status for status, _ in browsing} != {200}:
        raise AssertionError("A browsing client was refused.")
    at_most("the slowest tile, page or /healthz", max(took for _, took in browsing), 1, "s")


def _get(port: int, visitor: int, path: str) -> Answer:
    began = time.perf_counter()
    with closing(HTTPConnection(_HOST, port, timeout=120)) as connection:
        connection.request("GET", path, headers={"X-Forwarded-For": f"192.0.2.{visitor}"})
        response = connection.getresponse()
        response.read()
    return response.status, time.perf_counter() - began


@contextmanager
def _serving() -> Iterator[int]:
    with socket.create_server((_HOST, 0)) as free:
        port = free.getsockname()[1]
    listening = FORK.Event()

    def serve() -> None:
        site_settings.TRUSTED_PROXY = _HOST
        server = web_server(_HOST, port)
        listening.set()
        server.run()

    connections.close_all()
    child = FORK.Process(target=serve, daemon=True)
    child.start()
    try:
        if not listening.wait(60):
            raise ChildProcessError("The web server did not start.")
        yield port
    finally:
        child.kill()
        child.join()


def _build() -> None:
    """Two years of a monthly product on 300 × 300 cells."""
    region = create_region("load", shapely.box(60, 5, 75, 20), resolution=0.05, is_simulated=True)
    platform = Platform("load", "Simulated product", Kind.PRODUCT, "Simulated.", is_simulated=True)
    edges = np.arange(f"{_YEARS[0]}-01", f"{_YEARS[-1] + 1}-02", dtype="datetime64[M]")
    noise = np.random.default_rng(0).normal(220, 10, (len(edges) - 1, region.grid.size))
    scenes = [
        Gridded(platform, start, end, {"ghi": ghi.astype("float32")})
        for (start, end), ghi in zip(pairwise(edges.astype("datetime64[s]")), noise, strict=True)
    ]
    sources.store(sources.source_for(region, platform, "month"), scenes)
    archives.finish(submit.build(region, method="product", announce_now=False))
