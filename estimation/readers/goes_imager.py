"""The imager of GOES-8 to GOES-15, in the netCDF files of NOAA CLASS.

The calibration coefficients are satpy's. The pixels are read directly, because satpy's set-up
costs many times more for each scene than reading a region's window does.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from estimation.imagery.image import Band, Image, Platform
from estimation.imagery.pixels import Swath, Window
from estimation.readers.core import netcdf
from estimation.readers.core.base import WINDOW_MARGIN, Request, Skipped, lacks_channel, outside
from estimation.readers.core.netcdf import floats
from solaratlas import sun
from solaratlas.i18n import gettext as _
from solaratlas.quantities import Kind

_NAME = re.compile(r"(goes\d\d\.\d{4}\.\d{3}\.\d{6})\.BAND_\d\d.*\.nc4?$", re.IGNORECASE)
# Band number: our name, and satpy's on the later and the earlier satellites.
_BANDS = {
    1: ("refl_0_64", ["00_7"]),
    2: ("bt_3_9", ["03_9"]),
    3: ("bt_6_2", ["06_5", "06_8"]),
    4: ("bt_10_8", ["10_7"]),
    5: ("bt_12_0", ["12_0"]),
}
_WESTERN = (9, 10, 11, 15)
_PLANCK = 1.191066e-5, 1.438833  # mW / (m² sr cm⁻⁴), and K cm
_COARSE = 64  # pixels between the points at which a large image is searched for the region
_CACHED_PIXELS = 15_000_000  # of the last windows' coordinates
_LEAST_COST = _CACHED_PIXELS // 20
# Lines of a routine sector at 1 km, and the seconds that they take.
_SECTORS = {10819: 1560, 7307: 855, 2267: 289, 5419: 605, 4251: 414}

# NOAA STAR's post-launch factors for GOES-13 (Wu and Sun 2005), by month from April 2010. Each
# takes effect on the second Tuesday of the next month.
_AGEING = np.fromstring(
    "1.125 1.130 1.140 1.149 1.143 1.133 1.144 1.153 1.164 "
    "1.166 1.172 1.172 1.175 1.181 1.186 1.192 1.194 1.199 1.203 1.209 1.214 "
    "1.220 1.222 1.223 1.224 1.227 1.229 1.233 1.237 1.240 1.245 1.247 1.251 "
    "1.255 1.258 1.260 1.261 1.265 1.268 1.272 1.274 1.277 1.281 1.283 1.286 "
    "1.289 1.290 1.291 1.293 1.293 1.296 1.298 1.300 1.302 1.305 1.308 1.312 "
    "1.314 1.316 1.320 1.323 1.322 1.325 1.328 1.332 1.335 1.338 1.344 1.347 "
    "1.350 1.360 1.363 1.366 1.372 1.375 1.379 1.384 1.387 1.391 1.394 1.398 "
    "1.402 1.403 1.406 1.409 1.414 1.417 1.420 1.424 1.428 1.432 1.435 1.439",
    sep=" ",
)
_NEXT_MONTHS = np.datetime64("2010-05") + np.arange(len(_AGEING)).astype("timedelta64[M]")
_TAKES_EFFECT = np.busday_offset(_NEXT_MONTHS, 1, roll="forward", weekmask="Tue")


def scene_of(name: str) -> str | None:
    found = _NAME.search(name)
    return found[1].lower() if found else None


def ageing_factor(time: np.datetime64) -> float:
    """What GOES-13's visible channel must be multiplied by. The table's ends hold beyond it."""
    day = time.astype("datetime64[D]")
    return float(_AGEING[max(int(np.searchsorted(_TAKES_EFFECT, day, "right")) - 1, 0)])


def read(paths: list[Path], request: Request) -> Iterator[Image]:
    bands, scan, remark = {}, None, ""
    for path in paths:
        with netcdf.opened(path) as dataset:
            dataset.set_auto_mask(False)
            number = int(re.findall(r"\d+", dataset.getncattr("Satellite Sensor"))[0])
            band = int(dataset["bands"][...].item())
            start = _start(dataset)
            request.refuse_night(start)
            if band not in _BANDS:
                continue
            if "dataWidth" in dataset.variables and dataset["dataWidth"][...] == 1:
                raise Skipped("unusable", _("It has 8 bits a pixel. Order it with 16."))
            window, pixels = _window(dataset, request)
            counts = floats(dataset["data"][(0, *window)])
            counts /= np.float32(32)
            counts[~(counts > 0) | (counts > 1023)] = np.nan  # lines that were not received
            bands[_BANDS[band][0]] = Band(pixels, _calibrated(counts, number, band, start))
            scan = _scan(dataset, window, pixels) or scan
            if band == 1 and number != 13:
                remark = _("Only GOES-13's visible channel is corrected for ageing.")
    if not bands:
        raise lacks_channel(_("only the 13.3 µm band"))
    longitude = -135.0 if number in _WESTERN else -75.0
    platform = Platform(
        f"goes-{number}", f"GOES-{number} imager", Kind.IMAGES, "GOES: NOAA", longitude
    )
    yield Image(platform, start, start, bands, scan, derive=True, remark=remark)


def _start(dataset: Any) -> np.datetime64:
    if "time" in dataset.variables:
        return np.datetime64(int(dataset["time"][...].item()), "s")
    day, clock = (int(dataset[name][...].item()) for name in ("imageDate", "imageTime"))
    return np.datetime64(datetime.strptime(f"{day}{clock:06}", "%Y%j%H%M%S"), "s")


def _window(dataset: Any, request: Request) -> tuple[Window, Swath]:
    """The rows and columns that the request needs, and their positions.

    A full disc's coordinates fill gigabytes, so a large image is first searched on a coarse mesh.
    """
    latitude, longitude = (
        dataset.variables.get(name[:3], dataset.variables.get(name))
        for name in ("latitude", "longitude")
    )
    near: tuple[slice, ...] = (slice(0, latitude.shape[0]), slice(0, latitude.shape[1]))
    if min(latitude.shape) > 16 * _COARSE:
        lines = range(0, latitude.shape[0], _COARSE)
        coarse = _swath(
            *(np.array([a[row][::_COARSE] for row in lines]) for a in (latitude, longitude))
        )
        if (found := coarse.window(request.bounds, 1)) is None:
            raise outside()
        near = tuple(slice(part.start * _COARSE, part.stop * _COARSE) for part in found)  # type: ignore[union-attr]
    corner = near[0].start, near[1].start
    return _window_within(Swath(latitude[near], longitude[near]), corner, request)


@cached(
    LRUCache(_CACHED_PIXELS, getsizeof=lambda found: max(found[1].latitude.size, _LEAST_COST)),
    key=lambda nearby, corner, request: (nearby.key, corner, request),
)
def _window_within(
    nearby: Swath, corner: tuple[int, int], request: Request
) -> tuple[Window, Swath]:
    nearby = _swath(nearby.latitude, nearby.longitude)
    inner = request.window(nearby, WINDOW_MARGIN)
    rows, columns = (
        slice(first + part.start, first + part.stop)  # type: ignore[union-attr]
        for first, part in zip(corner, inner, strict=True)
    )
    return (rows, columns), nearby.cut(inner)


def _swath(latitude: np.ndarray, longitude: np.ndarray) -> Swath:
    """A Swath with NaN for pixels in space. The arrays, which may be large, change in place."""
    is_in_space = ~(np.abs(latitude) <= 90)
    latitude[is_in_space] = longitude[is_in_space] = np.nan
    return Swath(latitude, longitude)


def _scan(dataset: Any, window: Window, pixels: Swath) -> Band | None:
    """Seconds from the scene's start to each line's scan, which runs from north to south.

    None for a cut-out, because it does not say where its sector began.
    """
    lines, columns = dataset["data"].shape[-2:]
    kilometres = int(dataset["lineRes"][...].item())
    if columns * kilometres < 10_000:
        return None
    for sector, seconds in _SECTORS.items():
        if abs(lines * kilometres - sector) < 200:
            share = (np.arange(lines, dtype="float32")[window[0], None] + 0.5) / lines
            middle = pixels.latitude[:, pixels.shape[1] // 2]
            is_upside_down = np.nansum(np.diff(middle)) > 0
            offsets = seconds * (1 - share if is_upside_down else share)
            return Band(pixels, np.broadcast_to(offsets, pixels.shape))
    return None


def _calibrated(counts: np.ndarray, number: int, band: int, time: np.datetime64) -> np.ndarray:
    """NOAA's conversion of 10-bit GVAR counts (Weinreb et al. 1997)."""
    c = _coefficients(number, band)
    if band == 1:
        ageing = ageing_factor(time) if number == 13 else 1.0
        factor = c["k"] * ageing / float(sun.eccentricity(time))
        return np.maximum(counts * c["slope"] + c["offset"], 0) * factor
    radiance = (counts - c["offset"]) / c["scale"]
    radiance[radiance <= 0] = np.nan
    kelvin = c["a"] + c["b"] * _PLANCK[1] * c["n"] / np.log1p(_PLANCK[0] * c["n"] ** 3 / radiance)
    return np.where((kelvin >= c["btmin"]) & (kelvin <= c["btmax"]), kelvin, np.nan)


@cache
def _coefficients(number: int, band: int) -> dict[str, float]:
    """satpy's calibration, averaged over the detectors: a file does not say which took a line."""
    from satpy.readers.goes_imager_nc import CALIB_COEFS  # slow to import

    channels: Any = CALIB_COEFS[f"GOES-{number}"]
    name = next(name for name in _BANDS[band][1] if name in channels)
    return {key: float(np.mean(value)) for key, value in channels[name].items()}
