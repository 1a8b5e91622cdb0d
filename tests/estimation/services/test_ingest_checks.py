"""What an ingest holds back, warns of, reports and mends. All the grids are simulated."""

import json
from datetime import datetime
from importlib import import_module

import numpy as np
import pytest
import shapely
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from estimation import datasets
from estimation.models import SatelliteFile, Scene, Source
from estimation.services import ingest
from estimation.services.estimators import Estimator
from estimation.services.ingest import batch, summary
from estimation.services.ingest.doubts import check_sources
from estimation.services.regions import add_region, create_region
from estimation.store.scenes import load_observations
from solaratlas import sun
from solaratlas.errors import InputError
from solaratlas.models import Job, LogLine
from solaratlas.store import storage
from tests.estimation import factories as made
from tests.estimation.factories import grid, saved
from tests.estimation.skies import one_slot_a_file, periods, sky

DAYS, HOURS = periods("day", "2024-06-01", 10), periods("hour", "2024-06-01", 24)


def log():
    return " ".join(
        LogLine.objects.filter(job=Job.objects.latest("pk")).values_list("text", flat=True)
    )


def worst_error(region):
    source = region.sources.get()
    seen = load_observations(source, list(source.scenes.all()))
    top = sun.mean_extraterrestrial(seen.start, seen.end, 10.5, 0.5)
    return np.abs(seen.channels["ghi"].mean(axis=1) - 0.5 * top).max()


def as_released(**changes):
    """Make the stored rows what an upgrade from the last release leaves."""
    Source.objects.update(review={}, due_months=[], **changes)
    SatelliteFile.objects.update(end=None, variables={})
    name = "estimation.migrations.0008_reviews_and_weather"
    import_module(name).doubt_earlier_readings(apps, None)


@pytest.mark.parametrize(
    ("data", "option"),
    [
        (sky(DAYS, scale=0.024), ["--unit", "kWh/m2/day"]),
        (sky(HOURS, late=3), ["--time-shift", "-3"]),
    ],
)
def test_a_file_is_held_back_until_the_proposed_option_is_given(
    region, folder, command, data, option
):
    saved(data, folder / "a.nc")
    with pytest.raises(InputError, match=" ".join(option)):
        command("ingest", "r", folder)
    assert region.files.get().outcome == "held" and not Source.objects.exists()
    command("ingest", "r", folder, *option)
    assert region.files.get().outcome == "stored" and region.sources.get().warnings == []
    assert worst_error(region) < 1


def test_a_long_file_is_judged_before_any_of_it_is_stored(region, folder, command, monkeypatch):
    monkeypatch.setattr(batch, "_SCENES_AT_ONCE", 6)
    with pytest.raises(InputError, match="usual sky"):
        command("ingest", "r", saved(sky(DAYS, scale=1 / 24), folder / "a.nc"))
    assert not Scene.objects.exists()


def test_an_accepted_file_warns_the_atlas_but_not_the_doctor(region, folder, command):
    command("ingest", "r", saved(sky(DAYS, scale=1 / 24), folder / "a.nc"), "--accept")
    [warning] = Estimator.of(region.sources.get(), "product", None).warnings()
    assert "does not follow the sun" in warning and warning in log()
    assert "None of the 1" in check_sources()


def test_a_shifted_archive_of_single_slots_warns_and_is_mended(region, folder, command):
    one_slot_a_file(sky(periods("instant", "2024-06-01", 24), late=2), folder)
    command("ingest", "r", folder)
    assert region.sources.get().warnings and "--time-shift" in log()
    command("ingest", "r", folder, "--time-shift", "-2")
    assert region.sources.get().warnings == [] and worst_error(region) < 1
    assert set(region.files.values_list("outcome", flat=True)) == {"stored", "night"}


@pytest.mark.parametrize("seed", range(16))
def test_a_scaled_or_shifted_grid_is_never_published_without_a_warning(db, tmp_path, command, seed):
    random = np.random.default_rng(seed)
    timing = ["hour", "instant", "day", "month"][seed % 4]
    place = round(random.uniform(-55, 55)), round(random.uniform(-170, 170))
    count = random.integers(24, 37) if seed % 4 < 2 else random.integers(1, 8)
    bounds = periods(timing, f"2023-{random.integers(1, 13):02}-01", count)
    good = {"clearness": random.uniform(0.25, 0.75, count), "place": place}
    fault = {"scale": float(random.choice([24, 30, 3600])) ** random.choice([-1, 1])}
    if seed % 4 < 2 and seed % 8 < 4:
        fault = {"late": random.choice([-1, 1]) * random.integers(1, 13)}
    box = made.outline(tmp_path, place[1] - 0.5, place[0] - 0.5, place[1] + 0.5, place[0] + 0.5)
    for name, data in {"good": sky(bounds, **good), "bad": sky(bounds, **good, **fault)}.items():
        region = add_region(name, box, 0.5)
        if seed in (1, 4, 14):
            one_slot_a_file(data, tmp_path / name)
        else:
            saved(data, tmp_path / name / "a.nc")
        try:
            command("ingest", name, tmp_path / name)
        except InputError:
            assert name == "bad" and region.files.filter(outcome="held").exists()
        for source in region.sources.all():
            assert bool(Estimator.of(source, "product", None).warnings()) == (name == "bad")


def test_reading_a_scene_warns(tmp_path, command, capsys):
    path = saved(sky(HOURS, late=3), tmp_path / "a.nc")
    pixels = json.loads(command("read_scene", path, "--lat", 10.5, "--lon", 0.5))
    assert len(pixels) == 24 and "--time-shift -3" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="3 h off"):
        datasets.read_scene(path, (0, 10, 1, 11), 0.5)
    mended = datasets.read_scene(path, (0, 10, 1, 11), 0.5, time_shift=-3)
    assert mended["start"][0] == HOURS[0][0]


def test_what_was_understood_is_shown(region, folder, command, admin_client):
    data = sky(DAYS, name="mine")
    data["mine"][:, 2:] = np.nan
    data["mine"][0, 1, 1] = 5000
    command("ingest", "r", saved(data, folder / "a.nc"), "--variable", "mine")
    for words in ("from mine in W m-2", "2024-06-11 00:00", "1 impossible", "covers 50 %"):
        assert words in log()
    [source] = admin_client.get("/api/v1/regions/r/sources/").json()["results"]
    assert source["variables"] == [{"channel": "ghi", "variable": "mine", "unit": "W m-2"}]
    assert (source["dropped"], source["cover"]) == (1, 50)
    page = admin_client.get("/regions/r/").text
    assert "<code>mine</code>" in page and source["warnings"][0] in page


def test_cover_is_of_the_outline_and_not_of_its_box(db, folder, command):
    corner = shapely.Polygon([(0, 10), (1, 10), (1, 10.4), (0.4, 10.4), (0.4, 11), (0, 11)])
    region, data = create_region("r", corner, 0.25), sky(DAYS)
    data["ghi"][:, 2:, 2:] = np.nan
    command("ingest", "r", saved(data, folder / "a.nc"))
    assert (region.sources.get().cover, region.sources.get().warnings) == (100, [])


@pytest.mark.parametrize("is_upload", [False, True])
def test_doctor_names_an_old_reading_until_it_is_read_again(
    region, folder, command, work, is_upload
):
    path = saved(sky(DAYS), folder / "a.nc")
    command("ingest", "r", folder)
    as_released(slug="irradiance-daily")
    with pytest.raises(InputError, match=r"r/irradiance-daily: An earlier.*Ingest the same"):
        check_sources()
    if is_upload:
        ingest.submit_given(
            region, user=None, files=[SimpleUploadedFile("a.nc", path.read_bytes())]
        )
        work()
    else:
        command("ingest", "r", folder)
    assert region.sources.get().slug == "sky-daily" and region.files.count() == 1
    assert "None of the 1" in check_sources()


def test_an_old_source_that_fails_the_check_is_kept_until_it_is_mended(region, folder, command):
    command("ingest", "r", saved(sky(DAYS, scale=0.024), folder / "a.nc"), "--accept")
    Source.objects.update(review={})
    command("ingest", "r", folder)
    assert "--unit kWh/m2/day" in log() and Scene.objects.count() == 10
    with pytest.raises(InputError, match="usual sky"):
        check_sources()
    command("ingest", "r", folder, "--unit", "kWh/m2/day")
    assert "None of the 1" in check_sources() and worst_error(region) < 1


def test_old_scenes_whose_file_was_overwritten_are_not_deleted(region, folder, command):
    for first in ("2024-03-01", "2024-06-01"):
        command("ingest", "r", saved(sky(periods("day", first, 3)), folder / "latest.nc"))
    as_released(slug="old")
    command("ingest", "r", folder)
    assert {one.slug: one.scenes.count() for one in region.sources.all()} == {
        "old": 3,
        "sky-daily": 3,
    }


@pytest.mark.parametrize(
    ("name", "is_doubted"),
    [("SISdm2024060100000042310001I1MA.nc", False), ("SISdm202406010000003UDAVPOSI1GL.nc", True)],
)
def test_an_upgrade_doubts_only_what_was_mistaken_for_sarah(
    region, folder, command, name, is_doubted
):
    command("ingest", "r", saved(sky(DAYS), folder / "a.nc"))
    region.files.update(address=f"/in/{name}")
    as_released(slug="sarah-daily")
    assert Scene.objects.exclude(doubt="").exists() == is_doubted


def test_an_ingest_that_was_cut_short_is_finished_by_the_next(region, folder, command, monkeypatch):
    saved(grid(periods("day", "2024-05-01", 6)[0], lst=300), folder / "may.nc")
    with monkeypatch.context() as patch:
        patch.setattr(summary, "conclude", lambda job, region: [])
        command("ingest", "r", folder)
    saved(grid(periods("day", "2024-06-01", 6)[0], lst=305), folder / "june.nc")
    command("ingest", "r", folder)
    assert region.sources.get(timing="month").scenes.count() == 2


def test_a_held_file_leaves_a_warning_until_it_is_withdrawn(region, folder, command):
    saved(sky(DAYS), folder / "good.nc")
    bad = saved(sky(periods("day", "2024-07-01", 3), scale=3600), folder / "bad.nc")
    command("ingest", "r", folder)
    assert "held back (1)" in region.sources.get().warnings[0]
    bad.unlink()
    command("ingest", "r", folder)
    assert region.sources.get().warnings == []


@pytest.mark.parametrize(("day", "is_doubted"), [(22, True), (24, False)])
def test_doctor_names_abi_images_from_before_the_recalibration(
    db, folder, command, day, is_doubted
):
    create_region("abi", shapely.box(-75.1, 9.9, -74.9, 10.1))
    made.abi(folder, datetime(2019, 4, day, 17), (10, -75), 0.5, 2, size=90)
    command("ingest", "abi", folder)
    as_released()
    if is_doubted:
        with pytest.raises(InputError, match=r"abi/goes-east-abi: .*band 2"):
            check_sources()
        command("ingest", "abi", folder)
    assert "None of" in check_sources() and Scene.objects.count() == 1


def test_an_upload_that_was_of_no_use_is_kept_for_a_retry(region, work):
    file = SimpleUploadedFile("a.nc", b"not a grid")
    job = ingest.submit_given(region, user=None, files=[file])
    work()
    assert storage.exists(job.params["uploads"][0])
    job.refresh_from_db()
    assert "No file could be used" in job.error
