"""PNG tiles of a SIMULATED day, through each web application in this process, with no network.

TiTiler gets the COG that ours offers for download, and GDAL's caches as its guide to performance
sets them. It keeps no drawn tiles: a deployment would add a cache in front.
"""

import asyncio
import io
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from wsgiref.util import setup_testing_defaults

import morecantile
import numpy as np
from django.core.wsgi import get_wsgi_application
from PIL import Image

from benchmarks import archives
from benchmarks.measuring import Settings, agree, apart, at_least, measure, show
from maps.services import layers
from maps.services.layers import Layer
from maps.store import cache

_GDAL = {
    "GDAL_CACHEMAX": "200",
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_BAND_BLOCK_CACHE": "HASHSET",
    "VSI_CACHE": "TRUE",
    "VSI_CACHE_SIZE": "5000000",
}
_PALETTE_BEGINS = 0.16  # of inferno


def run(settings: Settings) -> None:
    atlas = archives.atlas(archives.COUNTRY, archives.MONTH)
    layer = layers.find(atlas, "ghi", str(archives.FIRST_DAY))
    mercator = morecantile.tms.get("WebMercatorQuad")
    tiles = list(mercator.tiles(*atlas.region.grid.bounds, zooms=[5, 6, 7]))
    ours, cog = _our_server(), settings.scratch / "layer.tif"
    apart(lambda: cog.write_bytes(ours(layer.url("cog"))))
    urls = [layer.url("tile", z=tile.z, x=tile.x, y=tile.y) for tile in tiles]

    def first(url: str) -> bytes:
        cache.forget_all()
        return ours(url)

    cold = measure(lambda: [first(url) for url in urls]).per(len(tiles))
    warm = measure(lambda: [ours(url) for url in urls]).per(len(tiles))
    titiler = _titiler(cog, layer)
    peer = measure(lambda: asyncio.run(titiler(tiles))).per(len(tiles))
    show("ours, with nothing remembered", cold)
    show("ours, repeated", warm)
    show("TiTiler, repeated", peer)
    a, b = (np.array([_pixels(png) for png in timing.result]) for timing in (cold, peer))
    differs = (a[..., 3] != b[..., 3]) | ((a[..., 3] > 0) & (np.abs(a - b).max(axis=-1) > 8))
    agree("% of pixels in another colour", 100 * differs.mean(), 3)
    at_least("first tiles, over TiTiler's rate", peer.seconds / cold.seconds, 2)
    at_least("repeated tiles, over TiTiler's rate", peer.seconds / warm.seconds, 10)


def _our_server() -> Callable[[str], bytes]:
    application = get_wsgi_application()

    def started(status: str, headers: Any) -> None:
        assert status == "200 OK", status

    def get(url: str) -> bytes:
        request: Any = {"PATH_INFO": url}
        setup_testing_defaults(request)
        response = application(request, started)  # type: ignore[arg-type]
        content = b"".join(response)
        response.close()
        return content

    return get


def _titiler(cog: Path, layer: Layer) -> Callable[[list[Any]], Any]:
    os.environ.update(_GDAL)
    warnings.filterwarnings("ignore", "invalid value encountered in cast")  # at each of its tiles
    from fastapi import FastAPI
    from titiler.core.factory import TilerFactory

    application = FastAPI()
    application.include_router(TilerFactory().router)
    low, high = layer.scale
    low = high - (high - low) / (1 - _PALETTE_BEGINS)
    query = f"url={cog}&rescale={low},{high}&colormap_name=inferno&tilesize=256".encode()

    async def get(tile: Any) -> bytes:
        sent = []

        async def send(message: Any) -> None:
            sent.append(message)

        path = f"/tiles/WebMercatorQuad/{tile.z}/{tile.x}/{tile.y}.png"
        request = {"type": "http", "method": "GET", "path": path, "query_string": query}
        await application(request | {"headers": []}, asyncio.Queue().get, send)
        assert sent[0]["status"] == 200, sent
        return sent[1]["body"]

    async def get_all(tiles: list[Any]) -> list[bytes]:
        return [await get(tile) for tile in tiles]

    return get_all


def _pixels(png: bytes) -> np.ndarray:
    return np.array(Image.open(io.BytesIO(png)).convert("RGBA"), "int16")
