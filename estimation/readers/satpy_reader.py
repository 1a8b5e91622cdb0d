"""Reading the window of a region from any imager in `imagers.IMAGERS`."""

import importlib.util
import logging
import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from estimation.imagery.image import Band, Image, Platform
from estimation.imagery.pixels import Axes, Pixels, Swath, Window
from estimation.readers import ahi_names
from estimation.readers.core import netcdf
from estimation.readers.core.base import WINDOW_MARGIN, Request, Skipped, damaged, lacks_channel
from estimation.readers.imagers import IMAGERS, Imager
from solaratlas import sun
from solaratlas.i18n import gettext as _
from solaratlas.quantities import Kind

_DISC_HEIGHT = 11.0e6  # metres in a geostationary projection, from a full disc's top to its foot
_SECOND = np.timedelta64(1, "s")


def read(reader: str, paths: list[Path], request: Request) -> Iterator[Image]:
    imager = IMAGERS[reader]
    if reader == "ahi_hsd":  # satpy would stack a band's resolutions as if they were its segments
        chosen = ahi_names.finest(path.name for path in paths)
        paths = [path for path in paths if path.name in chosen]
    for path in paths:
        _refuse_if_cut_off(path)
    _refuse_if_incomplete(reader, imager, paths)
    import dask  # slow to import

    # Failures are checked for below, so satpy's own reports would only repeat them.
    for library in ("satpy", "pyresample"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    with warnings.catch_warnings(action="ignore"), dask.config.set(scheduler="synchronous"):
        image = _image(reader, imager, paths, request)
    yield image


def _image(reader: str, imager: Imager, paths: list[Path], request: Request) -> Image:
    # Slow to import.
    import dask
    from satpy import Scene

    scene = Scene(reader=reader, filenames=[str(path) for path in paths])
    if reader == "seviri_l1b_native":
        _flatten_line_times(scene._readers[reader])
    arrays = _loaded(scene, imager)
    first = next(iter(arrays.values()))
    start = np.datetime64(first.attrs["start_time"], "m").astype("datetime64[s]")
    above = first.attrs.get("orbital_parameters", {}).get("projection_longitude")
    if above is not None:
        request.refuse_night(start)

    places: dict[tuple[int, ...], tuple[Window, Pixels]] = {}
    for array in arrays.values():
        if array.shape not in places:
            pixels = _pixels(array.attrs["area"])
            window = request.window(pixels, WINDOW_MARGIN)
            places[array.shape] = window, pixels.cut(window)
    windows = dask.compute(*(array.data[places[array.shape][0]] for array in arrays.values()))
    bands = {}
    for (name, array), values in zip(arrays.items(), windows, strict=True):
        values = np.asarray(values, dtype="float32")
        if name.startswith("refl"):
            distance = 1.0 if imager.includes_distance else float(sun.eccentricity(start))
            values = np.maximum(values, 0) / (100 * distance)
        bands[name] = Band(places[array.shape][1], values)

    coarsest = min(arrays.values(), key=lambda array: array.size)
    window, pixels = places[coarsest.shape]
    offsets = _line_offsets(imager, coarsest, window[0], pixels, start)
    if above is None and offsets is not None:  # an orbit lasts 100 minutes, and the pass a few
        passing = 60 * int(np.nanmedian(offsets) // 60)
        start, offsets = start + passing * _SECOND, offsets - passing
    if above is None:
        request.refuse_night(start)
    scan = None
    if offsets is not None:
        scan = Band(pixels, np.broadcast_to(offsets.astype("float32")[:, None], pixels.shape))
    return Image(_platform(imager, first.attrs), start, start, bands, scan, derive=True)


def _flatten_line_times(reader: Any) -> None:
    """satpy 0.60 gives the line times of a file with one channel an extra axis, and then fails."""
    for handlers in reader.file_handlers.values():
        for handler in handlers:
            if own := getattr(handler, "_get_acq_time_visir", None):
                handler._get_acq_time_visir = lambda name, own=own: own(name).ravel()


def _loaded(scene: Any, imager: Imager) -> dict[str, Any]:
    """satpy goes on without a channel that fails to load, so what arrived is checked."""
    offered = set(scene.available_dataset_names())
    wanted = {
        ours: theirs
        for ours, names in imager.channels.items()
        if (theirs := next((name for name in names if name in offered), None))
    }
    if not wanted.keys() - {"satellite_zenith"}:
        raise lacks_channel(", ".join(sorted(offered)[:8]) or _("nothing"))
    scene.load(list(wanted.values()), generate=False)
    arrays = {ours: scene[theirs] for ours, theirs in wanted.items() if theirs in scene}
    if not arrays.keys() - {"satellite_zenith"}:
        raise damaged(_("no channel could be decoded"))
    return arrays


def _pixels(area: Any) -> Pixels:
    if hasattr(area, "defs"):  # segments that satpy could not join, through rounding
        x = area.defs[0].projection_x_coords
        y = np.concatenate([part.projection_y_coords for part in area.defs])
        return Axes(x, y, area.defs[0].crs.to_wkt())
    if hasattr(area, "area_extent"):
        return Axes(area.projection_x_coords, area.projection_y_coords, area.crs.to_wkt())
    return Swath(np.asarray(area.lats, "float32"), np.asarray(area.lons, "float32"))


def _line_offsets(
    imager: Imager, array: Any, rows: slice, pixels: Pixels, start: np.datetime64
) -> np.ndarray | None:
    """Seconds from `start` to the scan of each of these rows, or None if that is unknown."""
    if "acq_time" in array.coords:
        offsets = (np.asarray(array.coords["acq_time"])[rows] - start) / _SECOND
        if len(known := np.flatnonzero(np.isfinite(offsets))):
            return np.interp(np.arange(len(offsets)), known, offsets[known])
    if isinstance(pixels, Swath):
        began, ended = (np.datetime64(array.attrs[key], "s") for key in ("start_time", "end_time"))
        return np.linspace((began - start) / _SECOND, (ended - start) / _SECOND, len(array))[rows]
    is_full_disc = abs(pixels.x[1] - pixels.x[0]) * array.shape[1] > 0.95 * _DISC_HEIGHT
    if imager.disc_seconds and is_full_disc:
        return abs(imager.disc_seconds) / 2 + imager.disc_seconds * pixels.y / _DISC_HEIGHT
    return None


def _platform(imager: Imager, attributes: dict[str, Any]) -> Platform:
    """Name a geostationary source by its longitude, so that a successor satellite continues it."""
    orbit = attributes.get("orbital_parameters", {})
    name, longitude = imager.sensor, orbit.get("projection_longitude")
    if longitude is not None:
        longitude = round(float(longitude), 1)
        name += f" {abs(longitude):g}{'W' if longitude < 0 else 'E'}"
    slug = name.lower().replace(" ", "-").replace(".", "-")
    return Platform(slug, name, Kind.IMAGES, imager.credit, longitude)


def _refuse_if_cut_off(path: Path) -> None:
    """HRIT and HSD headers state the file's length. The HRIT decompressor trusts it blindly."""
    with path.open("rb") as file:
        head = file.read(80)
    stated = 80
    if len(head) == 80 and head.startswith(b"\x00\x00\x10"):
        header, bits = struct.unpack_from(">IQ", head, 4)
        stated = header + bits // 8
    elif len(head) == 80 and head.startswith(b"\x01\x1a\x01"):
        stated = sum(struct.unpack_from("<II", head, 70))
    elif path.name.startswith(("H-000", "HS_", "IMG_DK")):
        raise damaged(_("its header is missing"))
    if path.stat().st_size < stated:
        raise damaged(_("it is shorter than its header says"))


def _refuse_if_incomplete(reader: str, imager: Imager, paths: list[Path]) -> None:
    if imager.needs:
        _require(*imager.needs)
    if any("_JLS_" in path.name for path in paths):  # FCI, compressed as JPEG-LS
        _require("hdf5plugin", "hdf5plugin")
        netcdf.use_plugin_filters()
    if reader == "seviri_l1b_hrit":
        if not all(any(f"-{part}_" in path.name for path in paths) for part in ("PRO", "EPI")):
            raise Skipped("no_channel", _("Its scene lacks the PRO or EPI file. Give them too."))
        if len(paths) == 2:
            raise lacks_channel(_("only the PRO and EPI files"))


def _require(module: str, package: str) -> None:
    if not importlib.util.find_spec(module):
        advice = _("Its format needs another package: pip install {package}")
        raise Skipped("unusable", advice.format(package=package))
