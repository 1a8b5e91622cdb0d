import gzip
import shutil
import tarfile
import zipfile
from datetime import datetime

import h5py
import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from estimation.models import Scene, Source
from estimation.readers.core import archives
from estimation.services import ingest
from estimation.services.elevation import set_terrain
from estimation.services.regions import add_region
from estimation.store import sources
from estimation.store.scenes import load_observations
from solaratlas.errors import InputError
from solaratlas.store import storage
from tests.estimation import factories as made
from tests.estimation.factories import grid, saved

NOON, WATTS = "2024-06-01T12:00", {"units": "W m-2"}


def outcomes(region):
    return {file.name: file.outcome for file in region.files.all()}


def stored(**options):
    source = Source.objects.get()
    return load_observations(source, list(source.scenes.all()), **options)


def test_bad_files_are_recorded_and_the_rest_go_on(region, folder, command):
    good = saved(grid(NOON, ghi=(700, WATTS)), folder / "good.nc")
    shutil.copy(good, folder / "good_copy.nc")
    (folder / "cut.nc").write_bytes(good.read_bytes()[:-500])
    classic = saved(grid(NOON, ghi=1), folder / "cut_classic.nc", format="NETCDF3_CLASSIC")
    classic.write_bytes(classic.read_bytes()[:-8])
    (folder / "empty.nc").touch()
    (folder / "notes.txt").write_text("hello")
    (folder / "next.nc.part").write_text("still on its way")
    saved(grid("2024-06-01T23:00", ghi=0), folder / "night.nc")
    saved(grid(NOON, lon=np.arange(50.0, 60), ghi=1), folder / "far.nc")
    saved(grid(NOON, rain=1), folder / "rain.nc")
    saved(grid(NOON, attrs={"simulated": "true"}, refl_0_64=0.1), folder / "simulated.nc")
    command("ingest", "r", folder)
    assert outcomes(region) == {
        "good.nc": "stored",
        "good_copy.nc": "duplicate",
        "cut.nc": "damaged",
        "cut_classic.nc": "damaged",
        "empty.nc": "damaged",
        "notes.txt": "foreign",
        "night.nc": "night",
        "far.nc": "outside",
        "rain.nc": "no_channel",
        "simulated.nc": "unusable",
    }
    assert stored().channels["ghi"] == pytest.approx(700)

    before = outcomes(region), list(Source.objects.values()), list(Scene.objects.values())
    command("ingest", "r", folder)
    assert before == (outcomes(region), list(Source.objects.values()), list(Scene.objects.values()))


def test_an_ingest_of_nothing_usable_fails_with_the_reason(region, folder, command):
    with pytest.raises(InputError, match="no files"):
        command("ingest", "r", folder)
    (folder / "notes.txt").write_text("hello")
    with pytest.raises(InputError, match=r"notes\.txt: It is not netCDF"):
        command("ingest", "r", folder)
    with pytest.raises(InputError, match="no file or folder"):
        command("ingest", "r", folder / "missing")
    with pytest.raises(InputError, match="there are: r"):
        command("ingest", "other", folder)


def test_other_values_are_taken_only_when_asked(region, folder, command):
    command("ingest", "r", saved(grid(NOON, ghi=700), folder / "a.nc"))
    corrected = saved(grid(NOON, ghi=650), folder / "b.nc")
    command("ingest", "r", corrected)
    assert "replace" in region.files.first().message
    assert stored().channels["ghi"] == pytest.approx(700)
    command("ingest", "r", corrected, "--replace")
    assert stored().channels["ghi"] == pytest.approx(650)
    assert Source.objects.get().data_version == 2


def test_a_file_that_changes_corrects_its_own_cells(region, folder, command):
    saved(grid(NOON, ghi=700).sel(lon=slice(0.5, None)), folder / "east.nc")
    for value in (100, 600, 600):
        saved(grid(NOON, ghi=value).sel(lon=slice(None, 0.5)), folder / "west.nc")
        command("ingest", "r", folder)
    assert stored().channels["ghi"][0, :4] == pytest.approx([600, 600, 700, 700], abs=0.02)
    assert set(outcomes(region).values()) == {"stored"}


def test_replace_mends_a_lost_scene_file(region, folder, command):
    command("ingest", "r", saved(grid(NOON, ghi=700), folder / "a.nc"))
    storage.delete(Scene.objects.get().key)
    with pytest.raises(InputError, match="--replace"):
        stored()
    command("ingest", "r", folder, "--replace")
    assert stored().channels["ghi"] == pytest.approx(700)


def test_tiles_and_channels_in_separate_files_make_one_scene(region, folder, command):
    both = grid([NOON, "2024-06-01T12:30"], ghi=700, dni=500)
    saved(both[["ghi"]].sel(lon=slice(None, 0.5)), folder / "west.nc")
    saved(both[["ghi"]].sel(lon=slice(0.5, None)), folder / "east.nc")
    saved(both[["dni"]].isel(time=[0]), folder / "direct.nc")
    command("ingest", "r", folder)
    seen = stored(cells=np.array([15, 0]))
    np.testing.assert_allclose(seen.channels["ghi"], 700, rtol=1e-5)
    np.testing.assert_allclose(seen.channels["dni"], [[500, 500], [np.nan] * 2], rtol=1e-5)
    assert list(seen.sites.longitude) == [0.875, 0.125]
    assert stored(cells=slice(4, 12), channels=["lst"]).channels["lst"].shape == (2, 8)


def test_two_workers_adding_to_one_scene_lose_nothing(region, folder, command, monkeypatch):
    from estimation.services.ingest.batch import Batch
    from estimation.sources.folder import files_in

    direct, write = saved(grid(NOON, dni=500), folder / "dni.nc"), sources._written

    def another_worker_gets_in_first(source, scene):
        monkeypatch.setattr(sources, "_written", write)
        Batch(region).ingest([list(files_in([direct]))])
        return write(source, scene)

    monkeypatch.setattr(sources, "_written", another_worker_gets_in_first)
    command("ingest", "r", saved(grid(NOON, ghi=700), folder / "ghi.nc"))
    assert Scene.objects.get().channels == ["dni", "ghi"]


def test_one_damaged_channel_does_not_cost_the_scene(db, tmp_path, folder, command):
    region = add_region("r", made.outline(tmp_path, -77.1, -12.1, -76.9, -11.9))
    files = [
        made.abi(folder, datetime(2024, 1, 3, 17, minute), (-12, -77), value, band, size=30)
        for minute in (0, 10)
        for band, value in ((2, 0.1), (14, 295))
    ]
    whole = files[3].read_bytes()
    files[3].write_bytes(whole[:5000])
    command("ingest", "r", folder)
    assert [outcomes(region)[f.name] for f in files] == ["stored", "stored", "partial", "damaged"]
    assert region.files.get(outcome="partial").message == "Its scene lacks bt_10_8."
    files[3].write_bytes(whole)
    command("ingest", "r", folder)
    assert set(outcomes(region).values()) == {"stored"}
    assert stored().channels["cloud_mask"] == pytest.approx(0)
    assert stored().scan_offset == pytest.approx(30, abs=15)


def test_archives_and_compressed_files(region, tmp_path, folder, command):
    files = [
        saved(grid(f"2024-06-0{day}T12", ghi=700), tmp_path / f"{day}.nc") for day in (1, 2, 3)
    ]
    (folder / "1.nc.gz").write_bytes(gzip.compress(files[0].read_bytes()))
    with tarfile.open(folder / "order.tar", "w") as archive:
        archive.add(files[1], "../2.nc")
        archive.add(tmp_path / "outline.geojson", "readme")
    with zipfile.ZipFile(folder / "order.zip", "w") as archive:
        archive.writestr("deep/3.nc.gz", gzip.compress(files[2].read_bytes()))
    (folder / "cut.zip").write_bytes((folder / "order.zip").read_bytes()[:-30])
    command("ingest", "r", folder)
    assert Scene.objects.count() == 3
    skipped = {name: outcome for name, outcome in outcomes(region).items() if outcome != "stored"}
    assert skipped == {"readme": "foreign", "cut.zip": "damaged"}


def test_a_file_that_unpacks_to_too_much_is_refused(region, folder, command, monkeypatch):
    monkeypatch.setattr(archives, "FREE_BYTES", 0)
    (folder / "a.nc.gz").write_bytes(gzip.compress(bytes(10**7)))
    with pytest.raises(InputError, match="too much"):
        command("ingest", "r", folder)


def test_an_upload_cannot_lead_to_another_file(region, tmp_path, work):
    private = saved(grid(NOON, ghi=700), tmp_path / "private.nc")
    with h5py.File(tmp_path / "link.nc", "w") as file:
        for name in ("ghi", "lat", "lon", "time"):
            file[name] = h5py.ExternalLink(str(private), name)
    raster = made.geotiff(tmp_path / "private.tif", 700.0)
    pointer = (
        '<VRTDataset rasterXSize="40" rasterYSize="40"><VRTRasterBand band="1"><SimpleSource>'
        f"<SourceFilename>{raster}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    uploads = [
        SimpleUploadedFile("link.nc", (tmp_path / "link.nc").read_bytes()),
        SimpleUploadedFile("ghi_20240601.tif", pointer.encode()),
    ]
    ingest.submit_given(region, user=None, files=uploads)
    assert work()[0].state == "failed"
    assert outcomes(region) == {"link.nc": "unusable", "ghi_20240601.tif": "foreign"}
    (tmp_path / "terrain.tif").write_text(pointer)
    with pytest.raises(InputError, match="GeoTIFF"):
        set_terrain(region, tmp_path / "terrain.tif")


def test_a_link_does_not_lead_out_of_the_import_roots(region, tmp_path, folder, settings, work):
    settings.IMPORT_ROOTS = [str(folder)]
    (folder / "link.nc").symlink_to(saved(grid(NOON, ghi=700), tmp_path / "private.nc"))
    saved(grid("2024-06-02T12", ghi=600), folder / "open.nc")
    ingest.submit_given(region, user=None, path=str(folder))
    work()
    assert outcomes(region) == {"open.nc": "stored"}
