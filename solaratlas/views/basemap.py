"""The built-in base map: land, sea and a hint of relief, with no other host involved."""

import io
from functools import lru_cache

import numpy as np
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from PIL import Image
from scipy import ndimage

from solaratlas import elevation
from solaratlas.geodesy import tile_latitude
from solaratlas.intervals import SECONDS_A_DAY

MAX_ZOOM = 10

_SIZE = 256
_SEA, _LOWLAND, _HIGHLAND = np.array([(219, 229, 236), (245, 244, 239), (217, 213, 203)])


@cache_control(public=True, max_age=7 * SECONDS_A_DAY)
def tile(request: HttpRequest, z: int, x: int, y: int) -> HttpResponse:
    if z > MAX_ZOOM or max(x, y) >= 2**z:
        raise Http404
    return HttpResponse(_drawn(z, x, y), content_type="image/png")


@lru_cache(maxsize=1024)
def _drawn(z: int, x: int, y: int) -> bytes:
    across = (np.arange(_SIZE) + 0.5) / _SIZE
    latitude = tile_latitude(z, y + across)
    rows = (90 - latitude) * elevation.CELLS_A_DEGREE - 0.5
    columns = (x + across) / 2**z * 360 * elevation.CELLS_A_DEGREE - 0.5
    stride = max(int(columns[1] - columns[0]), 1)
    near_rows = np.arange(int(rows[0]) - 3 * stride, rows[-1] + 4 * stride, stride, dtype=int)
    near_columns = np.arange(
        int(columns[0]) - 3 * stride, columns[-1] + 4 * stride, stride, dtype=int
    )
    codes = elevation.world()[
        np.ix_(
            near_rows.clip(0, len(elevation.world()) - 1), near_columns % elevation.world().shape[1]
        )
    ]
    places = np.meshgrid(
        (rows - near_rows[0]) / stride, (columns - near_columns[0]) / stride, indexing="ij"
    )

    def smooth(values: np.ndarray) -> np.ndarray:
        return ndimage.map_coordinates(values.astype(float), places, order=3, prefilter=False)

    sharpness = max(2.0, 1 / (columns[1] - columns[0]))
    land = np.clip((smooth(codes != elevation.SEA) - 0.6) * sharpness + 0.5, 0, 1)[..., None]
    height = np.sqrt(np.clip(smooth(elevation.decode(codes)) / 4000, 0, 1))[..., None]
    colours = _SEA + land * (_LOWLAND + height * (_HIGHLAND - _LOWLAND) - _SEA)
    out = io.BytesIO()
    Image.fromarray(colours.round().astype("uint8")).quantize(48).save(out, "PNG")
    return out.getvalue()
