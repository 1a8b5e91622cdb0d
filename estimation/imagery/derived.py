"""Window statistics and cloud masks, computed on a sensor's own pixels before regridding."""

import numpy as np

from estimation.imagery import clouds
from estimation.imagery.image import Band, Image
from estimation.imagery.pixels import Axes, Pixels, pixel_under
from solaratlas import sun

_VISIBLE = ("refl_0_47", "refl_0_64", "refl_0_86")
_MAIN = ("refl_0_64", "refl_0_47", "count_0_64")  # the first that an image has gets 25 × 25
_TESTED = (
    *("refl_0_64", "refl_0_47", "refl_1_6", "bt_3_9", "bt_10_8_std3", "bt_12_0"),
    *("cirrus", "satellite_zenith"),
)
_ANGLES_EVERY = 8  # pixels; the sun and the satellite move little between them


def with_derived(image: Image, name: str, rows: slice = slice(None)) -> dict[str, np.ndarray]:
    """Some rows of one channel, with the statistics and masks that are derived from it.

    A derived channel that the image already has is not returned.
    """
    own = {name: image.bands[name].values[rows]}
    if not image.derive or image.start != image.end:
        return own
    found = _statistics(image.bands, name, rows)
    if name == "bt_10_8":
        found |= _cloud_tests(image, own | found, rows)
    return own | {other: values for other, values in found.items() if other not in image.bands}


def _statistics(bands: dict[str, Band], name: str, rows: slice) -> dict[str, np.ndarray]:
    is_main = name == next((main for main in _MAIN if main in bands), None)
    if not is_main and name not in (*_VISIBLE, "bt_10_8"):
        return {}
    from estimation.imagery.texture import Windows  # numba is slow to import

    windows, found = Windows(bands[name].values, rows), {}
    if name in _VISIBLE:
        found["mean3"], found["std3"] = windows.mean_and_deviation_3()
        found["mean5"] = windows.mean_5()
    if name == "bt_10_8":
        found["std3"] = windows.mean_and_deviation_3()[1]
    if is_main:
        found["mean25"], found["std25"] = windows.mean_and_deviation_25()
    return {f"{name}_{statistic}": field for statistic, field in found.items()}


def _cloud_tests(
    image: Image, thermal: dict[str, np.ndarray], rows: slice
) -> dict[str, np.ndarray]:
    bands, pixels = image.bands, image.bands["bt_10_8"].pixels
    channels = thermal | {n: _sampled(bands[n], pixels, rows) for n in _TESTED if n in bands}
    latitude, longitude, spread = _thinned(pixels, rows)
    found = {}
    if "bt_12_0" in channels and "cirrus" not in bands:
        if "satellite_zenith" in channels:
            view = np.cos(np.radians(channels["satellite_zenith"]))
        elif (above := image.platform.satellite_longitude) is not None:
            zenith, _ = sun.satellite_position(latitude, longitude, above)
            view = np.cos(np.radians(zenith)).astype("float32")[spread]
        else:
            view = np.ones(())
        found["cirrus"] = clouds.cirrus(channels["bt_10_8"], channels["bt_12_0"], view)
    if "cloud_mask" not in bands:
        sun_height = sun.cos_zenith(image.start, latitude, longitude, image.mean_scan_offset)
        mask = clouds.cloud_mask(channels | found, sun_height.astype("float32")[spread])
        if mask is not None:
            found["cloud_mask"] = mask
    return found


def _sampled(band: Band, pixels: Pixels, rows: slice) -> np.ndarray:
    """A band's values at the centres of some rows of other pixels of the same image."""
    is_same = band.pixels.key == pixels.key
    return band.values[rows if is_same else pixel_under(pixels, band.pixels, rows)]


def _thinned(
    pixels: Pixels, rows: slice
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray | slice, ...]]:
    """Latitudes and longitudes on a coarser mesh, and an index from it to the pixels of `rows`."""
    if not isinstance(pixels, Axes) or pixels.crs is None:
        return *pixels.centres(rows), (slice(None),)
    coarse = pixels.coarsened(_ANGLES_EVERY)
    down, across = pixel_under(pixels, coarse, rows)
    return *coarse.centres(slice(down.min(), down.max() + 1)), (down - down.min(), across)
