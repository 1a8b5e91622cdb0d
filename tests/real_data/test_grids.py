"""Real gridded files, and cuts that were once misread, against values worked out independently."""

import numpy as np
import pytest

from estimation import readers
from estimation.imagery.pixels import nearest
from estimation.readers.core.base import Skipped
from estimation.readers.core.point import request_at
from solaratlas.intervals import hours_of

BERLIN, LIMBURG, HERWIJNEN = (52.6, 13.35), (51.4, 5.6), (51.75, 5.25)
DAVOS, SALTA, K = (46.701, 9.7925), (-24.7288, -65.4095), 273.15


def series(path, place, channel):
    """The slug, start, end and value of each image that has the channel."""
    found, at = [], None
    for _files, images in readers.readings([path], request_at(*place)):
        try:
            for image in images:
                if band := image.bands.get(channel):
                    at = at or nearest(band.pixels, *place)
                    found.append((image.platform.slug, image.start, image.end, band.values[at]))
        except Skipped as skipped:
            assert skipped.reason == "no_channel"  # a member with rain or waves alone
    return found


# fmt: off
VALUES = [
    ("misread/era5_monthly.nc", BERLIN, "era5", "2023-06/2023-07", "ghi", 230),
    ("misread/era5_mean_flux.nc", BERLIN, "era5", "2023-06/2023-07", "ghi", 230),
    ("misread/ssrd_daily-mean.nc", BERLIN, "era5", "2023-06-01/2023-06-02", "ghi", 230),
    ("misread/era5land_00utc.nc", BERLIN, "era5-land", "2023-05-31/2023-06-01", "ghi", 100),
    ("misread/*land_hourly.nc", BERLIN, "era5-land", "2017-06-15T05/2017-06-15T06", "ghi", 281.7),
    ("misread/era5_every_3h.nc", BERLIN, "era5", "2017-06-15T11/2017-06-15T12", "ghi", 777.0),
    ("misread/era5_expver.nc", BERLIN, "era5", "2017-06-16T11/2017-06-16T12", "ghi", 653.4),
    ("misread/cds_download.nc", BERLIN, "era5", "2017-06-15T11/2017-06-15T12", "ghi", 777.0),
    ("misread/MERRA2*", (50.5, 6.25), "merra-2", "2015-01-01T11/2015-01-01T12", "ghi", 267.875),
    ("misread/radiation.grib", BERLIN, "irradiance", "2017-06-15T12", "ghi", 777),
    ("misread/GHI.tif", (7.504, 80.504), "global-solar-atlas", "2001/2002", "ghi", 205.75),
    ("misread/MOD11A1*", BERLIN, "modis", "2023-06-02/2023-06-03", "lst", 300),
    ("misread/MODIS_LST*", BERLIN, "modis", "2023-06/2023-07", "lst", 300),
    ("misread/LST*", BERLIN, "surface", "2023-07/2023-08", "lst", 300),
    ("weather/*davos*", DAVOS, "era5", "2020-01-15T11/2020-01-15T12", "ghi", 366.14),
    ("weather/*davos*", DAVOS, "era5-weather", "2020-01-15T12", "temp_air", 271.34 - K),
    ("weather/*salvador*", (13.5, -89.5), "era5-land-weather", "2025-10-17", "snow_cover", 0),
    ("weather/*telangana*", (17.5, 78.5), "era5-weather", "2023-09-03T06", "wind_speed", 4.69),
    ("weather/*date_axis*", (40.74, -74.02), "era5-weather", "2020-07/2020-08", "temp_air", 26.3),
    ("weather/*/*avgua.nc", (21, 105.75), "era5-weather", "2020-07/2020-08", "temp_air", 30.83),
    ("weather/*.grib", (44, 20), "era5-land-weather", "2020-01-01T12", "temp_air", 273.875 - K),
    ("weather/*/t2m.nc", HERWIJNEN, "era5-weather", "2015-01-01T12", "temp_air", 277.25 - K),
    ("weather/macc*", (12, 42), "cams-weather", "2012-11-01T12", "aod550", 0.3076),
    ("weather/macc*", (12, 42), "cams-weather", "2012-11-01T12", "precipitable_water", 2.626),
    ("scenes/lsa*/*202511181815.nc", SALTA, "lsa-saf", "2025-11-18T18:15", "ghi", 958.1),
    ("scenes/dwd_sis/*", (52.38, 13.06), "dwd-sis", "2024-09-04T08", "ghi", 506),
    ("scenes/grid*/*", (40.72, -77.93), "gridsat-goes-13", "2010-11-01T12:45", "bt_10_8", 269.91),
    ("hainan/*04.nc", (19, 110), "jaxa-himawari", "2026-04-15T04", "ghi", 1030.2),
    ("hainan/geotiff/*_0400_*", (19, 110), "jaxa-himawari", "2026-04-15T04", "ghi", 1030.2),
    ("gsa/GHI.tif", LIMBURG, "global-solar-atlas", "2001/2002", "ghi", 2876 / 24),
    ("gsa/DNI.tif", LIMBURG, "global-solar-atlas", "2001/2002", "dni", 2431 / 24),
]
# fmt: on


@pytest.mark.parametrize(("pattern", "place", "slug", "period", "channel", "value"), VALUES)
def test_one_value(real_data, pattern, place, slug, period, channel, value):
    [path] = real_data.glob(pattern)
    start, *end = (np.datetime64(time, "s") for time in period.split("/"))
    found = {row[:3]: row[3] for row in series(path, place, channel)}
    assert found[slug, start, *(end or [start])] == pytest.approx(value, rel=1e-4, abs=0.005)


@pytest.mark.parametrize(
    ("pattern", "place", "channel", "steps", "watt_hours"),
    [
        ("*berlin*", BERLIN, "dhi", 8760, 1_031_400 - 568_400),
        ("*mean_rates*", (55.695, 12.495), "ghi", 8784, 122.38 * 8784),
        ("*indonesia*", (-7, 110), "ghi", 1, 4784),
        ("*indonesia*", (-7, 110), "ghi", 4, 5292),
        ("*/ssrd.nc", HERWIJNEN, "ghi", 24, 786),
        ("merra2_limburg*", (51, 5.625), "ghi", 24, 974),
        ("MERRA2_400*", (55.5, 12.5), "ghi", 24, 598.7),
    ],
)
def test_the_energy_of_the_first_steps(real_data, pattern, place, channel, steps, watt_hours):
    [path] = (real_data / "weather").glob(pattern)
    rows = series(path, place, channel)[:steps]
    total = sum(hours_of(start, end) * float(value) for _, start, end, value in rows)
    assert total == pytest.approx(watt_hours, rel=7e-4)
