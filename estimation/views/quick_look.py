"""One channel of one scene as a picture to lay on a web map."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils.translation import gettext_lazy as _
from PIL import Image

from estimation.grid import Grid
from estimation.models import Scene
from estimation.store.scenes import read_stored
from solaratlas.quantities import quantity_of

_LONGEST_SIDE = 1024
_MERCATOR_LIMIT = 85.0
# The same colours as the legends in regions.css.
_RAMPS = {
    "grey": [(16, 20, 28), (255, 255, 255)],
    "cold": [(255, 255, 255), (16, 20, 28)],
    "heat": [(0, 0, 4), (87, 16, 110), (188, 55, 84), (249, 142, 9), (252, 255, 164)],
}
# By the first word of a channel's name: what it is, its unit and its colours.
_FAMILIES = {
    "refl": (_("Reflectance"), "", "grey"),
    "count": (_("Uncalibrated counts"), "", "grey"),
    "bt": (_("Brightness temperature"), "K", "cold"),
    "cloud": (_("Cloudy share"), "", "grey"),
    "cirrus": (_("Share of thin cirrus"), "", "grey"),
    "ghi": (_("Global irradiance"), "W/m²", "heat"),
    "dni": (_("Direct normal irradiance"), "W/m²", "heat"),
    "dhi": (_("Diffuse irradiance"), "W/m²", "heat"),
    "lst": (_("Land surface temperature"), "K", "heat"),
    "vpd": (_("Vapour pressure deficit"), "kPa", "heat"),
    "satellite": (_("Satellite zenith"), "°", "heat"),
}
_FIRST_SHOWN = ("refl_0_64", "refl_0_47", "ghi", "lst")


def default_channel(scene: Scene) -> str:
    return next(name for name in (*_FIRST_SHOWN, *scene.channels) if name in scene.channels)


def _described(channel: str) -> tuple[Any, str, str]:
    """A channel's title, unit and colours."""
    if family := _FAMILIES.get(channel.partition("_")[0]):
        return family
    quantity = quantity_of(channel)
    if not quantity:
        return channel, "", "heat"
    return _(quantity.title), "" if quantity.unit == "1" else quantity.unit, "heat"


@dataclass
class QuickLook:
    scene: Scene
    channel: str
    grid: Grid

    def __post_init__(self) -> None:
        found, on_cells = read_stored(self.scene.source, [self.scene], [self.channel], None)
        self.values = on_cells(found[self.channel]).reshape(self.grid.shape)
        self.low, self.high = map(float, np.nanpercentile(self.values, [0.5, 99.5]))
        self.covered = 100 * float(np.isfinite(self.values).mean())
        self.title, self.unit, self.ramp = _described(self.channel)
        self.digits = 0 if self.high - self.low > 20 else 1 if self.high > 20 else 2

    def png(self) -> bytes:
        """Rows are spaced as in Web Mercator, which the map stretches it over."""
        grid = self.grid
        _, south, _, north = np.clip(grid.bounds, -_MERCATOR_LIMIT, _MERCATOR_LIMIT)
        top, foot = np.arcsinh(np.tan(np.radians([north, south])))
        height = min(8 * grid.height, _LONGEST_SIDE)
        y = top + (foot - top) * (np.arange(height) + 0.5) / height
        rows = ((grid.north - np.degrees(np.arctan(np.sinh(y)))) / grid.resolution).astype(int)
        width = min(grid.width, _LONGEST_SIDE)
        columns = ((np.arange(width) + 0.5) * grid.width / width).astype(int)
        values = self.values[np.ix_(np.clip(rows, 0, grid.height - 1), columns)]
        share = np.nan_to_num((values - self.low) / max(self.high - self.low, 1e-9))
        ramp = np.array(_RAMPS[self.ramp])
        colours = [np.interp(share, np.linspace(0, 1, len(ramp)), part) for part in ramp.T]
        content = io.BytesIO()
        pixels = np.dstack([*colours, 255 * np.isfinite(values)]).astype("uint8")
        Image.fromarray(pixels).save(content, "PNG")
        return content.getvalue()
