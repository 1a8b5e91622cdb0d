"""Real satellite files against values that were worked out independently."""

import json
import shutil

import numpy as np
import pytest

from estimation import readers
from estimation.imagery.derived import with_derived
from estimation.models import Scene
from estimation.readers.core.base import Request
from estimation.services.regions import add_region
from estimation.store.scenes import load_observations
from solaratlas import sun
from tests.estimation.factories import outline

GOES_13 = "argentina/goes13/goes13.2015.047.170732.BAND_01.nc"
DESERT_ROCK = (36.62373, -116.01947)


def observations(region, slug, place=None):
    source = region.sources.get(slug=slug)
    cells = place and np.array([region.grid.cell_at(*place)])
    return load_observations(source, list(source.scenes.all()), cells=cells)


@pytest.mark.parametrize(
    ("files", "place", "expected"),
    [
        (GOES_13, (-33.505, -59.501), {"refl_0_64": 0.215}),
        (
            "scenes/abi_g17_2019300_2000",
            DESERT_ROCK,
            {"refl_0_47": 0.1877, "bt_3_9": 303.64, "bt_6_2": 243.33}
            | {"bt_10_8": 296.30, "bt_12_0": 294.64, "cloud_mask": 0},
        ),
        ("scenes/abi_g16_2019209_1147", (40.72, -77.931), {"refl_0_64": 0.0438, "bt_10_8": 288.41}),
        ("scenes/abi_g17_2019335_1027", DESERT_ROCK, {"refl_0_64": 0}),
        (
            "scenes/seviri_201604281230",
            (52.786, 9.619),
            {"refl_0_64": 0.3542, "bt_3_9": 262.22, "time": "2016-04-28T12:33:30Z"},
        ),
        ("scenes/abi_lst", (31.098, -102.398), {"lst": 312.17}),
        ("scenes/avhrr_gac", (20.492, -134.414), {"bt_10_8": 279.21}),
        (
            "scenes/heliomont/msg.SIS.D_ch02.lonlat_20201206000000.nc",
            (46.21865, 7.330203),
            {"ghi": 23.16, "end": "2020-12-07T00:00:00Z"},
        ),
        (
            "scenes/heliomont/msg.SIS.M_ch02.lonlat_20210401000000.nc",
            (46.21865, 7.330203),
            {"ghi": 228.92, "end": "2021-05-01T00:00:00Z"},
        ),
    ],
)
def test_read_scene(real_data, command, files, place, expected):
    found = json.loads(
        command("read_scene", real_data / files, "--lat", place[0], "--lon", place[1])
    )
    for name, value in expected.items():
        within = (0.005 * value or 1e-3) if name.startswith("refl") else 0.01  # 0 is night's noise
        assert found[name] == pytest.approx(value, abs=within)


@pytest.mark.parametrize(
    ("reader", "files", "theirs", "ours"),
    [
        ("goes-imager_nc", GOES_13, "00_7", "refl_0_64"),
        ("abi_l1b", "scenes/abi_g17_2019300_2000/*C01*", "C01", "refl_0_47"),
        ("abi_l1b", "scenes/abi_g17_2019335_1027/*C14*", "C14", "bt_10_8"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_the_direct_readers_equal_satpy_at_every_pixel(real_data, reader, files, theirs, ours):
    import satpy

    paths = list(real_data.glob(files))
    scene = satpy.Scene(reader=reader, filenames=list(map(str, paths)))
    scene.load([theirs])
    [[image]] = (
        list(found.images) for found in readers.readings(paths, Request((-150, -60, -40, 60)))
    )
    scale = 0.01 if ours.startswith("refl") else 1
    if reader == "goes-imager_nc":
        scale *= 1.314 / sun.eccentricity(image.start)
    np.testing.assert_allclose(image.bands[ours].values, scene[theirs].values * scale, rtol=2e-4)
    lon, lat = scene[theirs].attrs["area"].get_lonlats()
    np.testing.assert_allclose(image.bands[ours].pixels.centres(), [lat, lon], atol=3e-4)


def test_the_netherlands_takes_all_its_sources(db, real_data, command):
    folder, herwijnen = real_data / "netherlands", (51.859, 5.146)
    region = add_region("nl", folder / "outline.geojson")
    command("ingest", "nl", real_data / "scenes/sarah_full_disc")
    command("ingest", "nl", *folder.glob("sarah_*"), *folder.glob("*.nc"))
    assert {source.slug: source.channels for source in region.sources.all()} == {
        "modis-monthly": ["lst", "lst_night"],
        "sarah": ["dni", "ghi"],
        "sarah-monthly": ["ghi"],
    }
    assert [file.message for file in region.files.exclude(outcome="stored")] == [
        "Its scenes are stored already."  # the cut-out of the full disc's month
    ]
    monthly = observations(region, "sarah-monthly", herwijnen)
    assert monthly.shape == (27, 1)
    assert monthly.channels["ghi"][6, 0] * 0.024 == pytest.approx(5.568, abs=1e-3)

    slots = json.loads(
        command("read_scene", folder / "sarah_half_hourly", "--lat", 51.858, "--lon", 5.145)
    )
    assert sum(slot["ghi"] or 0 for slot in slots) / 2 == 781
    # The cell lies between that pixel and three more, whose sums are 820, 814 and 790.
    day = observations(region, "sarah", herwijnen)
    assert np.nansum(day.channels["ghi"]) / 2 == pytest.approx(801, abs=3)
    # SARAH gives no value below one elevation of the sun. Only with the scan time is that the same
    # in the morning and the evening.
    everywhere = observations(region, "sarah")
    elevation = np.where(
        everywhere.channels["ghi"] > 0, 90 - np.degrees(np.arccos(everywhere.cos_zenith)), 99
    )
    is_morning = everywhere.start < np.datetime64("2015-01-01T12")
    assert elevation[is_morning].min() == pytest.approx(elevation[~is_morning].min(), abs=0.3)

    modis = observations(region, "modis-monthly", herwijnen)
    july = modis.channels["lst"][6::12].mean(), modis.channels["lst_night"][6::12].mean()
    assert modis.shape == (72, 1) and 283 < july[1] < july[0] - 5 < 298


def test_djibouti(db, real_data, command):
    region = add_region("dj", real_data / "djibouti/outline.geojson")
    command("ingest", "dj", real_data / "djibouti")
    seen = observations(region, "sarah-monthly")
    assert len(seen.start) == 27 and np.isfinite(seen.channels["ghi"]).all()
    assert region.utc_offset == 3


def test_argentinas_images_and_its_nights(db, real_data, command):
    region = add_region("ar", real_data / "argentina/outline.geojson")
    command("ingest", "ar", real_data / "argentina/goes13")
    assert (Scene.objects.count(), region.files.filter(outcome="night").count()) == (39, 25)
    seen = observations(region, "goes-13").channels["refl_0_64_std25"].reshape(-1, 16, 24)
    assert np.isfinite(seen[:, :, 2:-2]).all()  # the images are skewed, and miss two corners


def test_abi_by_day_and_by_night(db, real_data, command, tmp_path):
    region = add_region("nv", outline(tmp_path, -117, 36, -115, 37))
    command("ingest", "nv", real_data / "scenes/abi_g17_2019335_1027")
    assert set(region.files.values_list("outcome", flat=True)) == {"night"}
    command("ingest", "nv", real_data / "scenes/abi_g17_2019300_2000")
    seen = observations(region, "goes-west-abi", DESERT_ROCK)
    assert seen.channels["bt_10_8"] == pytest.approx(296.3, abs=1)
    assert seen.scan_offset == pytest.approx(31, abs=2)


def test_a_cut_off_hrit_segment_costs_only_its_channel(db, real_data, command, tmp_path):
    region = add_region("de", outline(tmp_path, 9, 52, 10, 53))
    (tmp_path / "in").mkdir()
    for file in (real_data / "scenes/seviri_201604281230").iterdir():
        copy = shutil.copyfile(file, tmp_path / "in" / file.name)
        if "IR_039" in file.name:
            copy.write_bytes(file.read_bytes()[:200_000])
    command("ingest", "de", tmp_path / "in")
    assert "IR_039" in region.files.get(outcome="damaged").name
    seen = observations(region, "seviri-9-5e", (52.786, 9.619))
    assert "bt_3_9" not in seen.channels and seen.scan_offset == pytest.approx(210, abs=2)


def test_our_cloud_mask_against_noaas(real_data):
    """The figures of docs/satellite-data.md."""

    def mask(paths):
        [[image]] = (list(r.images) for r in readers.readings(paths, Request((-90, 25, -60, 50))))
        holder = "cloud_mask" if "cloud_mask" in image.bands else "bt_10_8"
        return with_derived(image, holder)["cloud_mask"]

    files = sorted((real_data / "scenes/abi_g16_2019209_1147").iterdir())
    theirs, ours = mask(files), mask([file for file in files if "ACM" not in file.name])
    assert (ours == theirs).mean() == pytest.approx(0.87, abs=0.005)
    assert ours[theirs == 1].mean() == pytest.approx(0.55, abs=0.005)
    assert ours[theirs == 0].mean() == pytest.approx(0.003, abs=0.0005)
