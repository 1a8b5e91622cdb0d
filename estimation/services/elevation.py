"""A region's own terrain model, in place of the world map that pvlib ships."""

import hashlib
from pathlib import Path

import numpy as np
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from estimation.grid import Grid
from estimation.imagery import scene_format
from estimation.models import Region
from estimation.services.ingest import store_upload
from solaratlas.errors import InputError
from solaratlas.models import Job
from solaratlas.permissions import Person
from solaratlas.store import storage

LOWEST, HIGHEST = -450, 9000  # m; lower values are the sea floor


def submit_terrain(region: Region, file: UploadedFile, *, user: Person) -> Job:
    title = _("Read a terrain model for {region}").format(region=region.name)
    params = {"uploads": [store_upload(file)]}
    return region.submit("terrain", title, params, user=user, link=region.get_absolute_url())


def set_terrain(region: Region, path: Path | None) -> float:
    """Use a GeoTIFF of metres above sea level, or none. Return the share of cells it covers."""
    key, share = "", 0.0
    if path:
        altitude = _altitude(path, region.grid)
        content, share = scene_format.encode({"altitude": altitude}), np.isfinite(altitude).mean()
        key = f"terrain/{region.pk}/{hashlib.sha256(content).hexdigest()[:16]}.scene"
        storage.write_bytes(key, content)
    if key != region.terrain_key:
        with transaction.atomic():
            region.terrain_key = key
            region.save(update_fields=["terrain_key"])
            region.sources.update(data_version=F("data_version") + 1)  # estimates depend on it
    return float(share)


def _altitude(path: Path, grid: Grid) -> np.ndarray:
    """The mean height of each cell in metres, and NaN where the GeoTIFF has none.

    GDAL does the averaging, because a 30 m model has too many pixels for our area weights.
    """
    # Slow to import.
    import rasterio
    from rasterio.warp import Resampling, reproject

    from estimation.readers import geotiff

    heights = np.full(grid.shape, np.nan, "float32")
    try:
        with geotiff.opened(path) as raster:
            reproject(
                rasterio.band(raster, 1),
                heights,
                dst_transform=grid.transform,
                dst_crs="EPSG:4326",
                dst_nodata=np.nan,
                resampling=Resampling.average,
            )
            heights = heights * raster.scales[0] + raster.offsets[0]
    except rasterio.errors.RasterioError:
        raise InputError(_("The terrain model is not a whole GeoTIFF. Export it again.")) from None
    heights[(heights > HIGHEST) | (heights < -12_000)] = np.nan
    if np.isnan(heights).all():
        raise InputError(_("The terrain model has no heights within the region."))
    return np.where(heights < LOWEST, 0, heights).ravel()
