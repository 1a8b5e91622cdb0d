import numpy as np
import pytest
import rasterio.shutil

from estimation.readers.core.base import Skipped
from tests.estimation.factories import geotiff, grib1, images_in, pixels_in

SSRD, FDIR, T2M = (128, 169), (228, 21), (128, 167)


def written(folder, *messages):
    (folder / "a.grib").write_bytes(b"".join(messages))
    return folder / "a.grib"


def test_era5s_hours_with_their_beam_and_weather(tmp_path):
    path = written(
        tmp_path,
        grib1(*T2M, "2024-06-01T12", 0, 300),
        grib1(*SSRD, "2024-06-01T06", 6, 3600 * 800),
        grib1(*FDIR, "2024-06-01T06", 6, 3600 * 600),
    )
    light, weather = pixels_in(path)
    assert (light["sensor"], light["start"]) == ("ERA5", "2024-06-01T11:00:00Z")
    assert (light["ghi"], light["dhi"]) == pytest.approx((800, 200))
    assert (weather["time"], weather["temp_air"]) == ("2024-06-01T12:00:00Z", pytest.approx(26.85))


def test_era5_lands_totals_and_its_sea(tmp_path):
    land = np.where(np.arange(5) < 4, 1, np.nan)
    totals = [
        grib1(*SSRD, "2024-06-01T00", n, v * land, step=0.1) for n, v in ((11, 9e6), (12, 11.7e6))
    ]
    path = written(tmp_path, *totals)
    noon = pixels_in(path, 10.8, 0.1)[1]
    assert (noon["sensor"], noon["start"]) == ("ERA5-Land", "2024-06-01T11:00:00Z")
    assert noon["ghi"] == pytest.approx(750)
    assert pixels_in(path, 10.8, 0.4)[0]["ghi"] is None


def test_a_lone_monthly_mean(tmp_path):
    [june] = pixels_in(
        written(tmp_path, grib1(*SSRD, "2024-06-01T06", 24, 150 * 86400, time_range=130))
    )
    assert (june["end"], june["ghi"]) == ("2024-07-01T00:00:00Z", pytest.approx(150))


@pytest.mark.parametrize(
    ("template", "start", "ghi"),
    [
        ("0 0 0 0 0 0 1 1 1 0 0 255 0 0", None, 720),
        ("0 0 0 0 0 0 1 0 1 0 0 255 0 0 2024 6 1 12 0 0 1 0 0 2 1 1 255 0", "11", 720),
        ("0 0 0 0 0 0 1 0 1 0 0 255 0 0 2024 6 1 12 0 0 1 0 1 2 1 1 255 0", "11", 0.2),
    ],
)
def test_an_instant_a_mean_and_a_sum_in_edition_2(tmp_path, template, start, ghi):
    rasterio.shutil.copy(
        geotiff(tmp_path / "a.tif", 720.0),
        tmp_path / "a.grb2",
        driver="GRIB",
        IDS="CENTER=7 REF_TIME=2024-06-01T11:00:00Z",
        PDS_PDTN=8 if start else 0,
        PDS_TEMPLATE_ASSEMBLED_VALUES=f"4 7 {template[2:]}",
    )
    [image] = images_in(tmp_path / "a.grb2")
    assert (str(image.start)[11:13], str(image.end)[11:13]) == (start or "12", "12")
    assert image.bands["ghi"].values == pytest.approx(ghi)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (grib1(*T2M, "2024-06-01T12", 0, 300, size=3), "several grids"),
        (grib1(*T2M, "2024-06-01T12", 0, 300)[:-30], "cut off"),
        (grib1(*SSRD, "2024-06-01T06", 48, 1e7), "forecast"),
    ],
    ids=["grids", "cut", "forecast"],
)
def test_what_gdal_would_misread_is_refused(tmp_path, second, message):
    with pytest.raises(Skipped, match=message):
        pixels_in(written(tmp_path, grib1(*SSRD, "2024-06-01T06", 6, 2e6), second))
