"""The files of reference layers: single-band COGs in kWh/m²/day, which users get as they are."""

import hashlib

import numpy as np

from estimation.imagery.image import Platform
from estimation.models import Region
from maps import cog
from maps.store.layer_sets import SIMULATED
from solaratlas.errors import check_format
from solaratlas.store import storage

FORMAT_VERSION = 1
UNIT = "kWh/m²/day"


def write(
    region: Region, platform: Platform, variable: str, period: str, values: np.ndarray
) -> str:
    """Store a float32 map on the region's grid, and return its key."""
    tags = {
        "format_version": FORMAT_VERSION,
        "product": platform.name,
        "credit": platform.credit,
        "variable": variable,
        "units": UNIT,
        "period": period,
        "time_convention": "a long-term mean over years that its source file does not state",
        **({"simulated": SIMULATED} if region.is_simulated or platform.is_simulated else {}),
    }
    name = storage.fingerprint(tags, region.grid, hashlib.sha256(values.tobytes()).hexdigest())
    key = f"references/{region.pk}/{name}.tif"
    with storage.writing(key) as path:
        cog.write_layer(str(path), values, region.grid, variable, UNIT, tags)
    return key


def read(key: str) -> np.ndarray:
    with cog.open_stack(storage.path(key)) as raster:
        check_format(int(raster.tags()["format_version"]), FORMAT_VERSION, "This reference layer")
        return raster.read(1)
