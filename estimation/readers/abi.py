"""The ABI of GOES-16 onwards: radiances, CMIP imagery, cloud mask, irradiance and temperature.

The files carry their own calibration and are read directly. satpy gives the same values, but its
set-up costs many times more for each scene, and it misplaces products on a latitude grid.
"""

import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from estimation.imagery.image import Band, Image, Platform
from estimation.imagery.pixels import Axes, Window
from estimation.readers.core import deflated, netcdf
from estimation.readers.core.base import WINDOW_MARGIN, Request, Skipped, lacks_channel
from estimation.readers.core.netcdf import floats
from solaratlas import sun
from solaratlas.i18n import gettext as _
from solaratlas.quantities import Kind

# In order of preference: band 14 stands for 10.8 µm, or 13 if it is missing.
BANDS = {
    1: "refl_0_47",
    2: "refl_0_64",
    3: "refl_0_86",
    5: "refl_1_6",
    7: "bt_3_9",
    8: "bt_6_2",
    10: "bt_7_3",
    11: "bt_8_7",
    14: "bt_10_8",
    13: "bt_10_8",
    15: "bt_12_0",
}

NAME = re.compile(
    r"ABI-L(?:1b|2)-(?P<product>[A-Za-z0-9]+?)(?P<sector>F|C|M[12]?)-M\d(?:C(?P<band>\d\d))?"
    r"_G(?P<satellite>\d\d)_s(?P<minute>\d{11})(?P<tenths>\d{3})_.*\.nc$"
)
_KINDS = {
    "Rad": Kind.IMAGES,
    "CMIP": Kind.IMAGES,
    "MCMIP": Kind.IMAGES,
    "ACM": Kind.IMAGES,
    "DSR": Kind.PRODUCT,
}
_KINDS |= {"LST": Kind.SURFACE, "LST2KM": Kind.SURFACE}
_ROWS_A_STRIP = 256
_EPOCH = np.datetime64("2000-01-01T12:00:00")

# When each satellite's band 2 was recalibrated, and the factor that brings earlier values into
# line with later ones (NOAA OSPO's notice of 25 April 2019; CIMSS for GOES-17's time).
_BAND_2_STEPS = {
    "16": (np.datetime64("2019-04-23T11:10"), 1 - 0.0692),
    "17": (np.datetime64("2019-04-27T15:40"), 1 - 0.0620),
}
# NOAA flags DSR where the sun or the satellite is over 70° from the zenith. One degree less allows
# for its geometry differing from ours.
_DEGRADED_ZENITH = 69.0


class _Part(NamedTuple):
    """What one file of a scene gives."""

    bands: dict[str, Band]
    scan: Band
    longitude: float
    is_degraded: bool  # whether it has irradiance that was kept in spite of NOAA's flag


def scene_of(name: str) -> str | None:
    if not (found := NAME.search(name)):
        return None
    kind = _KINDS.get(found["product"], found["product"])
    return "-".join([found["satellite"], found["minute"], found["sector"], kind])


def read(paths: list[Path], request: Request) -> Iterator[Image]:
    names = {path: found for path in paths if (found := NAME.search(path.name))}
    name = next(iter(names.values()))
    kind = _KINDS.get(name["product"])
    start = np.datetime64(datetime.strptime(name["minute"], "%Y%j%H%M"), "s")
    if kind != Kind.SURFACE:
        request.refuse_night(start)
    margin = WINDOW_MARGIN if kind == Kind.IMAGES else 0
    parts = [
        _read_file(path, partial(_part, wanted, request, margin, start))
        for path, wanted in _chosen(names).items()
    ]
    if not parts or not kind:
        raise lacks_channel(
            ", ".join(f"{n['product']} {n['band'] or ''}".strip() for n in names.values())
        )
    bands = {channel: band for part in parts for channel, band in part.bands.items()}
    remark = ""
    step, factor = _BAND_2_STEPS.get(name["satellite"], (start, 1.0))
    if start < step and "refl_0_64" in bands:
        bands["refl_0_64"].values[...] *= factor
        remark = _("Band 2 is scaled to match its calibration since April 2019.")
    if any(part.is_degraded for part in parts):
        remark = _(
            "NOAA flags some of its values as degraded, where the sun or the satellite is over "
            "70° from the zenith. They are kept, and are less accurate."
        )
    platform, scan = _platform(kind, parts[-1].longitude), parts[0].scan
    yield Image(platform, start, start, bands, scan, derive=kind == Kind.IMAGES, remark=remark)


def _read_file(path: Path, read_part: Callable[[Any], _Part]) -> _Part:
    try:
        with h5py.File(path) as file:
            return read_part(deflated.Dataset(file))
    except (Skipped, MemoryError):
        raise
    except Exception:  # netCDF4 reads any other layout, and says what is wrong with a damaged file
        with netcdf.opened(path) as dataset:
            return read_part(dataset)


def _part(
    wanted: dict[str, str], request: Request, margin: int, start: np.datetime64, dataset: Any
) -> _Part:
    axes = axes_of(dataset)
    window = request.window(axes, margin)
    pixels = axes.cut(window)
    bands = {
        channel: Band(pixels, _values(dataset, variable, channel, window))
        for channel, variable in wanted.items()
    }
    longitude = round(float(dataset["nominal_satellite_subpoint_lon"][...]), 1)
    is_degraded = False
    if "ghi" in bands:
        ghi, flags = bands["ghi"].values, floats(dataset["DQF"][window])
        # Flag 1 is "degraded or invalid". Dropping it all would lose every morning and evening.
        is_kept = (flags == 1) & np.isfinite(ghi)
        if is_kept.any():
            is_kept &= _is_oblique(dataset, pixels, longitude)
        ghi[(flags != 0) & ~is_kept] = np.nan
        is_degraded = bool(is_kept.any())
    scan = _scan(dataset, axes, pixels.coarsened(16), start)
    return _Part(bands, scan, longitude, is_degraded)


def _is_oblique(dataset: Any, pixels: Axes, satellite_longitude: float) -> np.ndarray:
    """Whether the sun, during the scan, or the satellite is low enough for NOAA to flag DSR."""
    latitude, longitude = pixels.centres()
    is_low = sun.satellite_position(latitude, longitude, satellite_longitude)[0] > _DEGRADED_ZENITH
    for time in _EPOCH + floats(dataset["time_bounds"][:], "float64").astype("timedelta64[s]"):
        is_low |= sun.cos_zenith(time, latitude, longitude) < np.cos(np.radians(_DEGRADED_ZENITH))
    return is_low


def _chosen(names: dict[Path, re.Match[str]]) -> dict[Path, dict[str, str]]:
    """For each file that is needed, the channels to take from it and their variables."""
    offers = []
    for path, name in names.items():
        product, band = name["product"], int(name["band"] or 0)
        if product in ("Rad", "CMIP") and band in BANDS:
            offers.append((band == 13, 0, BANDS[band], path, "Rad" if product == "Rad" else "CMI"))
        elif product == "MCMIP":
            offers += [(n == 13, 1, ours, path, f"CMI_C{n:02}") for n, ours in BANDS.items()]
        elif level_2 := _LEVEL_2.get(product[:3]):
            offers.append((False, product == "LST", level_2[0], path, level_2[1]))
    chosen: dict[Path, dict[str, str]] = {}
    for *_rank, channel, path, variable in sorted(offers):
        if not any(channel in taken for taken in chosen.values()):
            chosen.setdefault(path, {})[channel] = variable
    return chosen


_LEVEL_2 = {"ACM": ("cloud_mask", "BCM"), "DSR": ("ghi", "DSR"), "LST": ("lst", "LST")}


def _platform(kind: str, longitude: float) -> Platform:
    """Named after the orbital slot, so that a source continues when its satellite is replaced."""
    slot = "East" if longitude > -80 else "West" if longitude < -130 else f"{-longitude:.0f}W"
    suffix = {Kind.IMAGES: "", Kind.PRODUCT: " DSR", Kind.SURFACE: " LST"}[Kind(kind)]
    name = f"GOES-{slot} ABI{suffix}"
    return Platform(name.lower().replace(" ", "-"), name, kind, "GOES: NOAA", longitude)


def axes_of(dataset: Any) -> Axes:
    if "x" not in dataset.variables:
        return Axes(_unpacked_axis(dataset["lon"]), _unpacked_axis(dataset["lat"]))
    view = dataset["goes_imager_projection"]
    height = float(view.perspective_point_height)
    crs = (
        f"+proj=geos +h={height} +lon_0={float(view.longitude_of_projection_origin)} +sweep=x "
        f"+a={float(view.semi_major_axis)} +b={float(view.semi_minor_axis)}"
    )
    return Axes(_unpacked_axis(dataset["x"]) * height, _unpacked_axis(dataset["y"]) * height, crs)


def _unpacked_axis(variable: Any) -> np.ndarray:
    """In double precision: float32 steps would be uneven by a thousandth of a pixel."""
    variable.set_auto_maskandscale(False)
    scale, offset = (
        float(str(getattr(variable, name, default)))
        for name, default in (("scale_factor", 1), ("add_offset", 0))
    )
    return variable[:] * np.float64(scale) + offset


def _values(dataset: Any, name: str, channel: str, window: Window) -> np.ndarray:
    variable = dataset[name]
    if variable.dtype.kind == "f":
        values = _calibrated(dataset, name, channel, floats(variable[window]))
    else:
        # Counts have at most 16 bits, so each possible one is calibrated once.
        variable.set_auto_maskandscale(False)
        counts = variable[window].view(f"u{variable.dtype.itemsize}")
        table = np.arange(int(counts.max()) + 1, dtype="float32")
        fill = np.asarray(getattr(variable, "_FillValue", -1)).astype(counts.dtype)
        table[table == fill] = np.nan
        table = table * getattr(variable, "scale_factor", 1) + getattr(variable, "add_offset", 0)
        values = _looked_up(_calibrated(dataset, name, channel, table).astype("float32"), counts)
    return values


def _looked_up(table: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """`table[counts]`, in strips, since numpy first copies the counts to 64 bits."""
    values = np.empty(counts.shape, table.dtype)
    for first in range(0, len(counts), _ROWS_A_STRIP):
        rows = slice(first, first + _ROWS_A_STRIP)
        table.take(counts[rows], out=values[rows], mode="wrap")  # the quickest; none wraps
    return values


def _calibrated(dataset: Any, name: str, channel: str, values: np.ndarray) -> np.ndarray:
    """Radiances as reflectances or as brightness temperatures in K; other variables unchanged.

    By the GOES-R Product User's Guide, volume 3. `kappa0` includes the sun-earth distance.
    """
    if name != "Rad":
        return values
    if channel.startswith("refl"):
        return np.maximum(values * float(dataset["kappa0"][...]), 0)
    fk1, fk2, bc1, bc2 = (float(dataset[f"planck_{n}"][...]) for n in ("fk1", "fk2", "bc1", "bc2"))
    # Noise takes the coldest cloud tops below zero radiance; they are cold, not missing.
    least = float(getattr(dataset[name], "scale_factor", 1e-3)) / 2
    return (fk2 / np.log1p(fk1 / np.maximum(values, least)) - bc1) / bc2


def _scan(dataset: Any, axes: Axes, pixels: Axes, start: np.datetime64) -> Band:
    """Seconds from `start` to each pixel's scan, which runs evenly from north to south."""
    first, last = floats(dataset["time_bounds"][:], "float64") - (start - _EPOCH).astype(int)
    top, foot = axes.y.max(), axes.y.min()
    if axes.crs and "y_image_bounds" in dataset.variables:  # the sector's, also in a cut-out
        height = float(dataset["goes_imager_projection"].perspective_point_height)
        foot, top = np.sort(floats(dataset["y_image_bounds"][:])) * height
    share = np.clip((top - pixels.y[:, None]) / (top - foot), 0, 1)
    offsets = (first + (last - first) * share).astype("float32")
    return Band(pixels, np.broadcast_to(offsets, pixels.shape))
