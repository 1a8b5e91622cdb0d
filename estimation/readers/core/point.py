"""The values of the one pixel nearest to a place."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from estimation.imagery.derived import with_derived
from estimation.imagery.image import Band, Image
from estimation.imagery.pixels import nearest
from estimation.readers.core.base import Request, outside
from solaratlas import sun

_REACH = 0.01  # degrees round the place


def request_at(
    latitude: float, longitude: float, unit: str = "", timing: str = "", variable: str = ""
) -> Request:
    bounds = longitude - _REACH, latitude - _REACH, longitude + _REACH, latitude + _REACH
    return Request(bounds, unit=unit, timing=timing, variable=variable)


def read_pixel(
    images: Iterable[Image], latitude: float, longitude: float
) -> Iterator[dict[str, Any]]:
    """For each image: its time and sensor, and each channel at the place."""
    places: dict[bytes, tuple[int, int] | None] = {}

    def place_in(band: Band) -> tuple[int, int] | None:
        if band.pixels.key not in places:
            places[band.pixels.key] = nearest(band.pixels, latitude, longitude)
        return places[band.pixels.key]

    for image in images:
        channels = {}
        for own, band in image.bands.items():
            row, column = (place := place_in(band)) or (0, 0)
            for name, line in with_derived(image, own, slice(row, row + 1)).items():
                channels[name] = _rounded(line[0, column]) if place else None
        if not any(places.values()):
            raise outside()
        offset = None
        if image.scan and (place := place_in(image.scan)):
            offset = _rounded(image.scan.values[place])
        yield {**_description(image, offset, latitude, longitude), **dict(sorted(channels.items()))}


def _rounded(number: float) -> float | None:
    return None if np.isnan(number) else float(f"{number:.6g}")


def _description(
    image: Image, offset: float | None, latitude: float, longitude: float
) -> dict[str, Any]:
    if image.long_term:
        period = image.long_term  # in place of a date, which it has none of
        return {"time": period, "sensor": image.platform.name, "long_term": period}
    time = image.start + np.timedelta64(round(offset or 0), "s")
    described: dict[str, Any] = {"time": f"{time}Z", "sensor": image.platform.name}
    if image.start != image.end:
        return {**described, "start": f"{image.start}Z", "end": f"{image.end}Z"}
    described["time_is_nominal"] = offset is None
    described["solar_zenith"] = round(float(sun.position(time, latitude, longitude)[0]), 2)
    if (above := image.platform.satellite_longitude) is not None:
        zenith, azimuth = sun.satellite_position(latitude, longitude, above)
        described["satellite_zenith"] = round(float(zenith), 2)
        described["satellite_azimuth"] = round(float(azimuth), 2)
    return described
