"""A year of invented weather over an invented island, as a satellite and stations would see it.

Nothing here describes a real place, and no figure from it says anything about accuracy.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy import ndimage

from estimation.grid import Grid
from solaratlas import sun
from solaratlas.atmosphere import haurwitz

YEAR = 2025
CREDIT = "Simulated by Solar Atlas."
STATIONS = {
    "demo-1": ("North Cape (simulated)", 32.42, -36.12),
    "demo-2": ("Windward (simulated)", 32.17, -35.58),
    "demo-3": ("Summit (simulated)", 32.03, -35.97),
    "demo-4": ("Leeward (simulated)", 31.88, -36.47),
    "demo-5": ("South Bay (simulated)", 31.63, -36.03),
    "demo-6": ("East Point (simulated)", 31.83, -35.52),
}

_LATITUDE, _LONGITUDE = 32.0, -36.0  # open ocean, so that nobody takes it for their own land
_RESOLUTION = 0.05
_SCAN = np.timedelta64(30, "m")


def outline() -> shapely.Polygon:
    angle = np.linspace(0, 2 * np.pi, 160, endpoint=False)
    waves = ((2, 0.08, 1.0), (3, 0.10, 4.0), (5, 0.05, 0.5), (8, 0.03, 2.0), (17, 0.012, 1.0))
    radius = 1 + sum(size * np.sin(count * angle + phase) for count, size, phase in waves)
    east, north = 0.72 * radius * np.cos(angle), 0.52 * radius * np.sin(angle)
    return shapely.Polygon(np.column_stack([_LONGITUDE + east, _LATITUDE + north]).round(4))


def write_month(month: int, path: Path) -> pd.DataFrame:
    """Write a month's daylight images as CF netCDF, and return its hours at each station."""
    grid = Grid.covering(outline().bounds, _RESOLUTION)
    latitude, longitude = np.meshgrid(grid.latitudes, grid.longitudes, indexing="ij")
    first = np.datetime64(f"{YEAR}-{month:02d}")
    start = np.arange(first, first + 1, dtype="datetime64[h]").astype("datetime64[s]")
    random = np.random.default_rng([YEAR, month])
    cloud = _cloud(random, len(start), month, latitude, longitude)
    cosine = sun.cos_zenith((start + _SCAN)[:, None, None], latitude, longitude).clip(min=0)

    albedo = 0.09 + 0.72 * cloud + random.normal(0, 0.012, cloud.shape)
    is_daylight = cosine.max(axis=(1, 2)) > 0.1
    images = xr.Dataset(
        {"refl_0_64": (("time", "lat", "lon"), (albedo * cosine)[is_daylight].astype("float32"))},
        coords={
            "time": (start + _SCAN)[is_daylight],
            "lat": ("lat", grid.latitudes, {"units": "degrees_north"}),
            "lon": ("lon", grid.longitudes, {"units": "degrees_east"}),
        },
        attrs={
            "Conventions": "CF-1.8",
            "title": "Simulated imager",
            "credit": CREDIT,
            "simulated": "true",
            "satellite_longitude": 0.0,
        },
    )
    images["refl_0_64"].attrs["units"] = "1"
    images.to_netcdf(path)

    end = start + np.timedelta64(1, "h")
    ground = pd.DataFrame({"start": start, "end": end})
    for number, (code, (_, lat, lon)) in enumerate(STATIONS.items()):
        row, column = divmod(grid.cell_at(lat, lon) or 0, grid.width)
        overhead = cloud[:, row, column]
        # A station sees one point for an hour, and the satellite a cell for an instant.
        seen = (overhead + random.normal(0, 0.02 + 0.35 * overhead * (1 - overhead))).clip(0, 1)
        kt_clear = 0.80 * haurwitz(cosine[:, row, column])
        calibration = 1 + 0.015 * np.sin(2.4 * number)
        ghi_extra = sun.mean_extraterrestrial(start, end, lat, lon)
        ground[code] = (ghi_extra * kt_clear * (1 - 0.85 * seen) * calibration).round(1)
    return ground


def _cloud(
    random: np.random.Generator, hours: int, month: int, latitude: np.ndarray, longitude: np.ndarray
) -> np.ndarray:
    """Opacity from 0 to 1: passing weather, a cloudy summit and windward side, a wet winter."""

    def noise(*smoothness: float) -> np.ndarray:
        field = ndimage.gaussian_filter(random.normal(size=(hours, *latitude.shape)), smoothness)
        return (field - field.mean()) / field.std()

    weather = ndimage.gaussian_filter1d(random.normal(size=hours), 10)
    weather = (weather - weather.mean()) / weather.std()
    east, north = longitude - _LONGITUDE, latitude - _LATITUDE
    summit = np.exp(-(((east - 0.12) / 0.26) ** 2) - ((north - 0.1) / 0.18) ** 2)
    climate = -0.9 + 1.1 * summit + 0.5 * east + 0.6 * north + 0.5 * np.cos(np.pi * (month - 1) / 6)
    wetness = (
        climate + 0.8 * weather[:, None, None] + 0.7 * noise(1.5, 3, 4) + 0.3 * noise(0.6, 1, 1)
    )
    return 0.95 / (1 + np.exp(-2.2 * (wetness - 0.3)))
