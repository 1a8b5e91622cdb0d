"""Reading a published atlas from a site, through its API and its GeoTIFFs."""

import json
from functools import partial
from itertools import count
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, urlopen

import numpy as np
from rasterio.io import MemoryFile

from maps.published.base import PublishedMap, Raster, grid_of
from solaratlas.errors import InputError

_TIMEOUT = 60  # seconds


class WebReader:
    def __init__(self, url: str, region: str, token: str | None) -> None:
        self._url, self._region, self._token = url.rstrip("/"), quote(region, safe=""), token
        self.version: int = self._layers(page_size=1)["results"][0]["version"]

    def maps(self, step: str, variable: str) -> list[PublishedMap]:
        found = []
        for page in count(1):
            answer = self._layers(step=step, variable=variable, page=page, page_size=1000)
            found += [self._map(layer) for layer in answer["results"]]
            if not answer["next"]:
                break
        return found

    def _map(self, layer: dict[str, Any]) -> PublishedMap:
        if layer["version"] != self.version:
            raise InputError("A new version was published meanwhile. Open the atlas again.")
        start, end = (np.datetime64(layer[name].rstrip("Z"), "s") for name in ("start", "end"))
        # Not the layer's own link, so that the token goes only to the site that was named.
        path = f"layers/{self._region}/{self.version}/{layer['variable']}/{layer['period']}.tif"
        read = partial(self._read, path)
        return PublishedMap(layer["period"], start, end, layer["unit"], layer["note"], read)

    def _read(self, path: str) -> Raster:
        with MemoryFile(self._get(path)) as file, file.open(driver="GTiff") as raster:
            return Raster(raster.read(1), grid_of(raster), raster.tags())

    def _layers(self, **query: Any) -> dict[str, Any]:
        path = f"api/v1/regions/{self._region}/layers/?{urlencode(query)}"
        try:
            return json.loads(self._get(path))
        except ValueError:
            raise InputError(f"{self._url} does not answer as a Solar Atlas does.") from None
        except InputError as error:
            # A site refuses the name of a variable that its release does not have.
            if "variable" in query and getattr(error.__cause__, "code", None) == 400:
                return {"results": [], "next": None}
            raise

    def _get(self, path: str) -> bytes:
        request = Request(f"{self._url}/{path}", headers={"Accept-Language": "en"})
        if self._token:
            request.add_unredirected_header("Authorization", f"Token {self._token}")
        try:
            with urlopen(request, timeout=_TIMEOUT) as answer:
                return answer.read()
        except HTTPError as error:
            advice = " Check the region's name; a private one needs a token." * (error.code < 405)
            raise InputError(f"{request.full_url} answered {error.code}.{advice}") from error
        except OSError as error:
            raise InputError(f"{self._url} cannot be reached ({error}).") from error
