"""What is worked out on a sensor's own pixels, before they are averaged into cells."""

from collections.abc import Iterator

import numpy as np

from estimation.imagery import clouds
from estimation.imagery.pixels import Axes, Pixels, pixel_under
from estimation.readers.base import Band, Image
from solaratlas import sun

_VISIBLE = ("refl_0_47", "refl_0_64", "refl_0_86")
_ANGLES_EVERY = 8  # pixels; the sun and the satellite move little between them


def with_derived(image: Image) -> Iterator[tuple[str, Band]]:
    """The image's own channels, then those derived from them, one at a time to spare memory."""
    yield from image.bands.items()
    if not image.derive or image.start != image.end:
        return
    thermal = {}
    for name, band in _statistics(image.bands):
        if name not in image.bands:
            yield name, band
        if name == "bt_10_8_std3":
            thermal[name] = band
    if "bt_10_8" in image.bands:
        yield from _cloud_tests(image, {**thermal, **image.bands})


def _statistics(bands: dict[str, Band]) -> Iterator[tuple[str, Band]]:
    from estimation.imagery.windows import window_statistics  # numba is slow to import

    wanted: list[tuple[str, int, tuple[str, ...]]] = [
        (name, 3, ("mean", "std")) for name in _VISIBLE
    ]
    wanted += [(name, 5, ("mean",)) for name in _VISIBLE]
    wanted.append(("bt_10_8", 3, ("std",)))
    main = next((name for name in ("refl_0_64", "refl_0_47", "count_0_64") if name in bands), "")
    wanted.append((main, 25, ("mean", "std")))
    for name, size, kinds in wanted:
        if name in bands:
            mean, deviation = window_statistics(bands[name].values, size)
            for kind in kinds:
                values = mean if kind == "mean" else deviation
                yield f"{name}_{kind}{size}", Band(bands[name].pixels, values)


def _cloud_tests(image: Image, bands: dict[str, Band]) -> Iterator[tuple[str, Band]]:
    pixels = bands["bt_10_8"].pixels
    used = ("refl_0_64", "refl_0_47", "refl_1_6", "bt_3_9", "bt_10_8", "bt_10_8_std3", "bt_12_0")
    names = bands.keys() & {*used, "cirrus", "satellite_zenith"}
    channels = {name: _sampled(bands[name], pixels) for name in names}
    coarse, spread = _thinned(pixels)
    latitude, longitude = coarse.centres()
    if "bt_12_0" in channels and "cirrus" not in bands:
        if "satellite_zenith" in channels:
            view = np.cos(np.radians(channels["satellite_zenith"]))
        elif image.origin.satellite_longitude is not None:
            zenith, _ = sun.satellite_position(
                latitude, longitude, image.origin.satellite_longitude
            )
            view = np.cos(np.radians(zenith)).astype("float32")[spread]
        else:
            view = np.ones(())
        channels["cirrus"] = clouds.cirrus(channels["bt_10_8"], channels["bt_12_0"], view)
        yield "cirrus", Band(pixels, channels["cirrus"])
    if "cloud_mask" not in bands:
        delay = np.nanmean(image.scan.values) if image.scan else None
        sun_height = sun.cos_zenith(image.start, latitude, longitude, delay).astype("float32")
        if (mask := clouds.cloud_mask(channels, sun_height[spread])) is not None:
            yield "cloud_mask", Band(pixels, mask)


def _sampled(band: Band, pixels: Pixels) -> np.ndarray:
    """A band's values at the centres of other pixels of the same image."""
    is_same = band.pixels.key == pixels.key
    return band.values if is_same else band.values[pixel_under(pixels, band.pixels)]


def _thinned(pixels: Pixels) -> tuple[Pixels, tuple[np.ndarray | slice, ...]]:
    """Fewer pixels for smooth fields, and the index that spreads their values over all again."""
    if not isinstance(pixels, Axes) or pixels.crs is None:
        return pixels, (slice(None),)
    coarse = pixels.coarsened(_ANGLES_EVERY)
    return coarse, pixel_under(pixels, coarse)
