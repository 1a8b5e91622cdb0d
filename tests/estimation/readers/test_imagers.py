import json
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

from estimation import readers
from estimation.imagery.derived import with_derived
from estimation.readers import abi, goes_imager
from estimation.readers.core import deflated, netcdf
from estimation.readers.core.base import Request
from solaratlas import sun
from solaratlas.errors import InputError
from tests.estimation import factories as made

LIMA, NOON = (-12.0, -77.0), datetime(2024, 1, 3, 17, 0, 20)


@pytest.fixture
def pixel(command, tmp_path):
    return lambda lat, lon: json.loads(command("read_scene", tmp_path, "--lat", lat, "--lon", lon))


@pytest.mark.parametrize(
    ("day", "factor"),
    [("2009-01-01", 1.125), ("2015-02-09", 1.312), ("2015-02-10", 1.314), ("2012-07-28", 1.229)],
)
def test_an_ageing_factor_takes_effect_on_the_second_tuesday(day, factor):
    assert goes_imager.ageing_factor(np.datetime64(day)) == factor


def test_goes_13_with_ageing_and_distance(pixel, tmp_path):
    time, (lat, lon) = datetime(2012, 7, 28, 12, 45), np.mgrid[5:4:-0.01, -53:-52:0.01]
    made.goes_imager(tmp_path, time, np.where((lon < -52.3) & (lat > 4.2), 9600, 2000), lat, lon)
    made.goes_imager(tmp_path, time, 16000, lat[::4, ::4], lon[::4, ::4], band=4, kilometres=4)
    found = pixel(4.5, -52.5)
    assert found["refl_0_64"] == pytest.approx(0.3856 / sun.eccentricity(time), rel=1e-3)
    assert found["bt_10_8"] == pytest.approx(288.66, abs=0.05)  # Planck: 92.63 mW at 937.2 cm⁻¹
    assert found["time_is_nominal"]
    assert [pixel(*at)["cloud_mask"] for at in ((4.5, -52.5), (4.5, -52.2), (4.1, -52.5))] == [
        1,
        0,
        0,
    ]


def test_a_whole_goes_13_sector_is_searched_and_dated_by_line(pixel, tmp_path):
    lat, lon = np.mgrid[60:-20:1827j, -110:-30:2600j]
    lat[:300, :300] = lon[:300, :300] = 2.1e9  # space
    counts = 32 * (300 + np.rint(lat))
    made.goes_imager(tmp_path, datetime(2012, 7, 28, 15, 45), counts, lat, lon, 4, kilometres=4)
    assert pixel(0, -52.5)["time"] == "2012-07-28T15:55:41Z"  # three quarters of 855 s
    assert pixel(0, -52.5)["bt_10_8"] < pixel(40, -52.5)["bt_10_8"] - 5


def test_abi_prefers_band_14_and_noaas_own_mask(pixel, tmp_path):
    for band, value in ((2, 0.7), (13, 280), (4, 0.01)):
        made.abi(tmp_path, NOON, LIMA, value, band, size=30)
    assert (pixel(*LIMA)["bt_10_8"], pixel(*LIMA)["cloud_mask"]) == pytest.approx(
        (280, 1), abs=0.02
    )
    made.abi(tmp_path, NOON, LIMA, 285, 14, size=30)
    made.abi(tmp_path, NOON, LIMA, 0, None, size=30, product="L2-ACMF")
    found = pixel(*LIMA)
    assert (found["bt_10_8"], found["cloud_mask"]) == pytest.approx((285, 0), abs=0.02)
    assert found["refl_0_64"] == pytest.approx(0.7, abs=1e-4)
    assert "2024-01-03T17:00:48Z" <= found["time"] <= "2024-01-03T17:00:52Z"  # mid-scan


@pytest.mark.parametrize(
    ("product", "band", "channel", "value"),
    [("L2-CMIPF", 2, "refl_0_64", 0.31), ("L2-DSRF", 0, "ghi", 912), ("L2-LSTF", 0, "lst", 310)],
)
def test_abi_level_2(pixel, tmp_path, product, band, channel, value):
    made.abi(tmp_path, NOON, LIMA, value, band, size=30, product=product)
    assert pixel(*LIMA)[channel] == pytest.approx(value)


def abi_band(path, bounds=(-77.3, -12.3, -76.8, -11.7)):
    [[image]] = (list(found.images) for found in readers.readings([path], Request(bounds)))
    return image.bands["refl_0_64"].values


@pytest.mark.parametrize(
    ("encoding", "form", "is_quick"),
    [
        ({"zlib": True, "shuffle": True, "chunksizes": (50, 70)}, "NETCDF4", True),
        ({"zlib": True, "shuffle": False, "chunksizes": (50, 70)}, "NETCDF4", True),
        ({"zlib": True, "fletcher32": True}, "NETCDF4", False),
        ({"contiguous": True}, "NETCDF4", False),
        ({}, "NETCDF3_CLASSIC", False),
    ],
)
def test_abi_gives_the_same_pixels_in_any_layout(tmp_path, monkeypatch, encoding, form, is_quick):
    values = np.random.default_rng(1).uniform(0, 1, (240, 240))
    values[100:110, 90] = np.nan
    path = made.abi(tmp_path, NOON, LIMA, values, size=60)
    with monkeypatch.context() as only_netcdf4:
        only_netcdf4.delattr(deflated, "Dataset")
        expected = abi_band(path)
    assert np.isnan(expected).sum() == 10 and max(expected.shape) < 200
    saved_again = xr.load_dataset(path, decode_cf=False).drop_encoding()
    made.saved(saved_again, path, format=form, encoding={"Rad": encoding})
    if is_quick:
        monkeypatch.delattr(netcdf, "opened")
    np.testing.assert_equal(abi_band(path), expected)


def test_a_spoilt_abi_chunk_is_noticed(tmp_path):
    path = made.abi(tmp_path, NOON, LIMA, np.random.default_rng(1).random((120, 120)), size=30)
    with h5py.File(path) as file:
        chunk = file["Rad"].id.get_chunk_info(0)
    content = bytearray(path.read_bytes())
    content[chunk.byte_offset + chunk.size // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match=r"damaged \(RuntimeError: NetCDF"):
        abi_band(path)


def test_strips_of_an_image_have_the_derived_channels_of_the_whole(tmp_path):
    noise = np.random.default_rng(1).random
    for band, value in ((2, noise((280, 280)) / 2), (14, 280 + 8 * noise((70, 70))), (15, 282)):
        made.abi(tmp_path, NOON, LIMA, value, band, size=70)
    [image] = abi.read(sorted(tmp_path.iterdir()), Request((-80, -15, -74, -9)))
    whole = with_derived(image, "bt_10_8")
    strips = [with_derived(image, "bt_10_8", slice(n, n + 30)) for n in (0, 30, 60)]
    assert 0.1 < whole["cirrus"].mean() < whole["cloud_mask"].mean() < 0.9
    for name, values in whole.items():
        np.testing.assert_equal(np.vstack([strip[name] for strip in strips]), values)


def test_abi_irradiance_on_a_latitude_grid_is_placed_by_its_coordinates(pixel, tmp_path):
    lat, lon = np.arange(0, -20, -0.5), np.arange(-90, -70, 0.5)
    dataset = made.grid(NOON, lat, lon, DSR=500 - lat[:, None], DQF=lon > -72).isel(
        time=0, drop=True
    )
    dataset["time_bounds"] = "two", [757573220.0, 757573220.0]
    dataset["nominal_satellite_subpoint_lon"] = -75.2
    made.saved(dataset, tmp_path / made.abi_name(NOON, "L2-DSRF", 0))
    assert (pixel(*LIMA)["ghi"], pixel(*LIMA)["time"]) == (512, "2024-01-03T17:00:20Z")
    assert pixel(-12, -71)["ghi"] is None


@pytest.mark.parametrize(
    ("satellite", "day", "product", "band", "factor"),
    [
        (16, 22, "L1b-RadF", 2, 0.9308),
        (16, 22, "L2-CMIPF", 2, 0.9308),
        (16, 22, "L1b-RadF", 1, 1),
        (16, 23, "L1b-RadF", 2, 1),
        (17, 26, "L1b-RadF", 2, 0.938),
        (17, 27, "L1b-RadF", 2, 1),
    ],
)
def test_abi_band_2_has_no_step_in_april_2019(tmp_path, satellite, day, product, band, factor):
    time, options = datetime(2019, 4, day, 19), {"satellite": satellite, "product": product}
    path = made.abi(tmp_path, time, (10, -105), 0.5, band, size=30, **options)
    [image] = abi.read([path], Request((-105.1, 9.9, -104.9, 10.1)))
    assert image.bands[abi.BANDS[band]].values == pytest.approx(0.5 * factor, abs=1e-4)
    assert bool(image.remark) == (factor < 1)


@pytest.mark.parametrize(
    ("place", "hour", "flag", "ghi", "is_remarked"),
    [
        (LIMA, 12, 1, 150, True),  # a low sun
        (LIMA, 12, 0, 150, False),
        (LIMA, 12, 2, np.nan, False),
        (LIMA, 17, 1, np.nan, False),  # nothing explains the flag, so it means invalid
        ((-12, -10), 12, 1, 150, True),  # a low satellite
    ],
)
def test_flagged_dsr_is_kept_where_only_the_angle_is_at_fault(
    tmp_path, place, hour, flag, ghi, is_remarked
):
    path = made.abi(tmp_path, NOON.replace(hour=hour), place, 150, 0, size=30, product="L2-DSRF")
    with h5py.File(path, "r+") as file:
        file["DQF"][...] = flag
    lat, lon = place
    [image] = abi.read([path], Request((lon - 0.1, lat - 0.1, lon + 0.1, lat + 0.1)))
    np.testing.assert_allclose(image.bands["ghi"].values, ghi, rtol=1e-6)
    assert ("degraded" in image.remark) == is_remarked


def test_himawari_in_several_resolutions_is_read_at_the_finest(pixel, tmp_path):
    time = datetime(2016, 1, 3, 3, 0)
    for layout, value in (("R20_S0101", 0.1), ("R10_S0810", 0.2), ("R05_S0810", 0.4)):
        path = made.ahi(tmp_path, time, 8, value, satellite=8)
        path.rename(path.with_name(path.name.replace("R05_S0810", layout)))
    assert pixel(-23.7, 133.9)["refl_0_64"] == pytest.approx(0.4 / 1.034, rel=2e-3)


def test_himawari_with_distance_and_line_time(pixel, tmp_path):
    time = datetime(2024, 1, 3, 3, 0)
    for segment in (7, 8):
        made.ahi(tmp_path, time, segment, segment / 20)
        made.ahi(tmp_path, time, segment, 295.0, band=14)
    found = pixel(-23.7, 133.9)  # Alice Springs, 72.8 % down the disc
    assert found["refl_0_64"] == pytest.approx(0.4 / 1.034, rel=2e-3)
    assert found["bt_10_8"] == pytest.approx(295, abs=0.02)
    assert found["time"][:18] == "2024-01-03T03:06:5"
    assert pixel(-15, 133.9)["refl_0_64"] == pytest.approx(0.35 / 1.034, rel=2e-3)


def test_a_native_seviri_cut_out(pixel, tmp_path):
    made.seviri_native(tmp_path, datetime(2022, 1, 3, 12), 300)
    found = pixel(0.2, -0.2)
    assert found["refl_0_64"] == pytest.approx(np.pi * 6 / 65.2656 / 1.034, rel=2e-3)
    assert (found["sensor"], found["time"]) == ("SEVIRI 0E", "2022-01-03T12:06:20Z")


def test_one_chunk_of_fci(pixel, tmp_path):
    made.fci(tmp_path, datetime(2025, 3, 1, 12, 4, 40), 6)
    found = pixel(1, 10)
    assert found["refl_0_64"] == pytest.approx(np.pi * 6 / 66 * 0.99**2, rel=1e-3)
    assert found["bt_10_8"] == pytest.approx(294.84, abs=0.05)  # Planck: 100 mW at 950 cm⁻¹
    assert found["time"][:18] == "2025-03-01T12:04:5"


def test_a_format_that_needs_another_package_names_it(pixel, tmp_path, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    (tmp_path / "NSS.GHRR.NA.D81089.S0423.E0609.B0912223.GC").write_bytes(bytes(999))
    with pytest.raises(InputError, match="pip install pygac"):
        pixel(0, 0)


FCI = (
    "W_XX-EUMETSAT-Darmstadt,IMG+SAT,MTI1+FCI-1C-RRAD-FDHSI-FD--CHK-BODY---NC4E_C_EUMT_"
    "20250301120414_IDPFI_OPE_202503011{}_20250301120044_N__O_{}_{}.nc"
)
SCENES = {
    "seviri_l1b_hrit": [
        "H-000-MSG4__-MSG4________-VIS006___-000007___-202201011200-C_",
        "H-000-MSG4__-MSG4________-_________-PRO______-202201011200-__",
    ],
    "seviri_l1b_native": ["MSG4-SEVI-MSG15-0100-NA-20220101121242.766000000Z-NA.nat"],
    "seviri_l1b_nc": [
        "W_XX-EUMETSAT-Darmstadt,VIS+IR+HRV+IMAGERY,MSG4+SEVIRI_C_EUMG_20220101120010.nc"
    ],
    "fci_l1c_nc": [FCI.format("20007", "0073", "0001"), FCI.format("20824", "0073", "0036")],
    "ahi_hsd": [
        "HS_H09_20240103_0300_B03_FLDK_R05_S0710.DAT",
        "HS_H09_20240103_0300_B14_FLDK_R20_S0810.DAT",
    ],
    "ahi_hrit": ["IMG_DK01VIS_201801110900_003", "IMG_DK01IR1_201801110900_004"],
    "avhrr_l1b_aapp": ["hrpt_noaa19_20200101_1203_56123.l1b"],
    "avhrr_l1b_eps": ["AVHR_xxx_1B_M01_20200101090103Z_20200101104303Z_N_O_20200101095015Z.nat"],
    "avhrr_l1b_gaclac": ["NSS.GHRR.NA.D81089.S0423.E0609.B0912223.GC"],
}


def test_a_mixed_folder_is_grouped_into_scenes():
    others = [[FCI.format("21007", "0074", "0001")], ["a.nc"], ["b.nc"]]
    expected = [*map(sorted, SCENES.values()), *others]
    assert sorted(readers.group(name for names in expected for name in names)) == sorted(expected)


@pytest.mark.parametrize("reader", SCENES)
def test_satpy_knows_the_files_and_channels_that_we_describe(reader):
    import trollsift
    import yaml
    from satpy.readers.core.config import configs_for_reader

    from estimation.readers.imagers import IMAGERS

    # Read as data: loading a reader would need its optional packages.
    with Path(next(configs_for_reader(reader))[0]).open() as file:
        theirs = yaml.load(file, yaml.BaseLoader)
    patterns = [one for kind in theirs["file_types"].values() for one in kind["file_patterns"]]
    datasets = {about["name"] for about in theirs["datasets"].values()}
    assert all(map(IMAGERS[reader].scene_of, SCENES[reader]))
    for name in SCENES[reader]:
        assert any(trollsift.validate(pattern, name) for pattern in patterns), name
    for names in IMAGERS[reader].channels.values():
        assert set(names) & datasets
