from datetime import date

import numpy as np
import pytest

from estimation.signals import scenes_arrived
from maps.models import Atlas, LayerSet
from maps.services import layers, series, submit, versions
from solaratlas import sun
from solaratlas.errors import InputError
from solaratlas.jobs import runner
from solaratlas.services import queue
from solaratlas.services.storage_owner import needed_keys
from solaratlas.store import storage
from stations.models import Station
from tests import made_up
from tests.made_up import HOUR, hours, write_months, write_product
from tests.maps.factories import build, finished, ingest, log_of, region_in, station_with, values

pytestmark = pytest.mark.django_db


@pytest.fixture
def region(tmp_path):
    return region_in(tmp_path)


def everything(atlas):
    return {
        (layer.period.name, name): layer.values()
        for name in atlas.summary["layers"]
        for step in layers.steps_of(atlas, name)
        if step != "hour"
        for layer in layers.listing(atlas, step, name)
    }


@pytest.mark.parametrize(
    ("bounds", "day"),
    [
        ((30.0, -0.05, 30.1, 0.05), "2024-03-20"),
        ((15.0, 78.0, 15.1, 78.1), "2024-06-21"),
        ((179.9, -17.1, 180.1, -17.0), "2024-01-10"),
        ((-120.1, 36.0, -120.0, 36.1), "2024-07-01"),
    ],
    ids=["equator", "polar day", "across 180", "daylight across UTC midnight"],
)
def test_a_constant_clearness_gives_the_analytic_day(tmp_path, bounds, day):
    region = region_in(tmp_path, bounds=bounds)
    midnight = np.datetime64(day, "s")
    times = hours(midnight - 36 * HOUR, midnight + 60 * HOUR)
    ingest(region, write_product(tmp_path / "a.nc", times, 0.6, bounds))
    start = midnight - region.utc_offset * HOUR
    top = sun.mean_extraterrestrial(start, start + 24 * HOUR, *region.grid.centres())
    assert values(build(region), day).ravel() == pytest.approx(0.6 * top * 0.024, rel=0.002)


def test_polar_night_is_zero_and_not_missing(tmp_path):
    bounds = (15.0, 78.0, 15.1, 78.1)
    region = region_in(tmp_path, bounds=bounds)
    ingest(
        region, write_product(tmp_path / "a.nc", hours("2024-10-01", "2025-03-05", 3), 0.5, bounds)
    )
    atlas = build(region, first_day=date(2024, 12, 1), last_day=date(2024, 12, 31))
    assert (values(atlas, "2024-12-21") == 0).all()
    assert (values(atlas, "2024-12") == 0).all()


def test_hours_sum_to_days_and_days_to_months(region, tmp_path):
    ingest(region, write_product(tmp_path / "a.nc", hours("2024-02-01", "2024-03-01")))
    atlas = build(region)
    for name in ("ghi", "dni", "dhi"):
        day = sum(values(atlas, f"2024-02-10T{hour:02d}", name) for hour in range(23))
        assert day / 1000 == pytest.approx(values(atlas, "2024-02-10", name), abs=5e-4)
        days = [values(atlas, f"2024-02-{day:02d}", name) for day in range(1, 30)]
        assert np.mean(days, axis=0) == pytest.approx(values(atlas, "2024-02", name), rel=1e-5)
    assert "decomposition" in layers.find(atlas, "dni", "2024-02").note
    point = series.at_point(atlas, "hour", 45.12, 10.07).set_index("period")
    assert point.loc["2024-02-10T11", "ghi"] == values(atlas, "2024-02-10T11")[1, 1]
    assert atlas.sets.get(step="month").series_key


def test_too_little_is_missing_and_not_low(region, tmp_path):
    seen = [*hours("2024-10-01", "2024-10-21"), *hours("2024-11-01", "2024-11-20")]
    evening = hours("2024-11-25T14", "2024-11-25T17")
    ingest(region, write_product(tmp_path / "a.nc", [*seen, *evening], 0.5))
    atlas = build(region)
    assert values(atlas, "2024-10", "clearness") == pytest.approx(0.5, abs=0.002)
    assert 0.65 < values(atlas, "2024-10", "observed").mean() < 0.72
    assert values(atlas, "2024-11-25T14").min() > 0
    for period, reason in [
        ("2024-11", "20 good days"),
        ("2024-11-25", "too little"),
        ("2024-11-25T09", "too little"),
        ("annual", "twelve months"),
        ("2030-01-01", "covers 2024-10-01"),
    ]:
        with pytest.raises(InputError, match=reason):
            values(atlas, period)


def test_a_hole_is_filled_from_its_neighbours_and_marked(region, tmp_path):
    times = hours("2024-06-01", "2024-06-02")
    clearness = np.full((24, 4, 6), 0.6)
    clearness[9:14, 1, 2] = np.nan
    ingest(region, write_product(tmp_path / "a.nc", times, clearness))
    atlas = build(region)
    assert values(atlas, "2024-06-01T11")[1, 2] == pytest.approx(
        values(atlas, "2024-06-01T11")[1, 3], rel=0.002
    )
    assert values(atlas, "2024-06-01T11", "observed")[1, 2:4].tolist() == [0, 1]


def test_monthly_data_gives_only_months_and_longer(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2022-11", "2024-02"))
    atlas = build(region)
    assert layers.steps_of(atlas) == ["annual", "calendar_month", "year", "month"]
    assert layers.steps_of(atlas, "pv_yield") == ["annual", "calendar_month"]
    assert "uncertainty" not in atlas.summary["layers"]
    january = (values(atlas, "2023-01") + values(atlas, "2024-01")) / 2
    assert values(atlas, "month-01") == pytest.approx(january)
    days = [31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    months = [values(atlas, f"month-{month:02d}") for month in range(1, 13)]
    assert values(atlas, "annual") == pytest.approx(np.average(months, axis=0, weights=days))
    with pytest.raises(InputError, match="nothing finer than a month"):
        values(atlas, "2023-06-01")


def test_daily_means_keep_their_bounds(tmp_path):
    bounds = (100.0, 13.0, 100.1, 13.1)
    region = region_in(tmp_path, bounds=bounds)
    days = hours("2024-04-01", "2024-05-01", 24)
    ingest(region, write_product(tmp_path / "a.nc", days, 0.55, bounds, end=days + 24 * HOUR))
    atlas = build(region)
    assert layers.find(atlas, "ghi", "2024-04-02").start.isoformat() == "2024-04-02T00:00:00+00:00"
    assert values(atlas, "2024-04", "clearness") == pytest.approx(0.55, abs=0.002)
    assert layers.steps_of(atlas, "dni") == ["calendar_month", "month"]


def test_a_build_redoes_only_what_changed_and_equals_a_full_one(region, tmp_path):
    ingest(region, write_product(tmp_path / "a.nc", hours("2024-02-01", "2024-02-24T11")))
    build(region)
    ingest(region, write_product(tmp_path / "b.nc", hours("2024-02-24T11", "2024-02-26")))
    assert versions.reasons_out_of_date(layers.published_atlas(region))
    update = build(region)
    assert "Unchanged: 23." in log_of(update)
    assert not versions.reasons_out_of_date(update)
    updated = everything(update)

    full = build(region, full=True)
    assert "Unchanged: 0." in log_of(full)
    np.testing.assert_equal(everything(full), updated)


def test_a_period_is_rebuilt_and_the_rest_is_kept(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-03"))
    build(region)
    ingest(region, write_months(tmp_path / "b.nc", "2023-04", "2023-06"))
    atlas = build(region, first_day=date(2023, 5, 10), last_day=date(2023, 5, 20))
    assert [one.period.name[5:] for one in layers.listing(atlas, "month")] == [
        "01",
        "02",
        "03",
        "05",
    ]
    assert versions.reasons_out_of_date(atlas)
    job = runner.run_to_end(submit.build(region, first_day=date(2030, 1, 1)))
    assert "no satellite data in that period" in job.error


def test_the_old_version_is_served_until_the_new_one_is_whole(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-02"))
    first = build(region)
    ingest(region, write_months(tmp_path / "b.nc", "2023-03", "2023-04"))
    job = submit.build(region)
    assert submit.build(region) == job
    seen = set()
    while runner.run_piece(job.pk):
        published = layers.published_atlas(region)
        seen.add((published.number, len(layers.listing(published, "month"))))
    assert seen == {(first.number, 2), (first.number + 1, 4)}


def test_a_cancelled_build_publishes_nothing(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-02"))
    job = submit.build(region)
    for _ in range(6):
        runner.run_piece(job.pk)
    queue.cancel(job)
    assert not Atlas.objects.finished().exists()
    assert build(region).number == 1


def test_a_full_disk_leaves_the_published_atlas_whole(region, tmp_path, monkeypatch):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-02"))
    before = everything(build(region))
    ingest(region, write_months(tmp_path / "b.nc", "2023-03", "2023-04"))
    with monkeypatch.context() as full:
        full.setattr(storage, "HEADROOM", 2**62)
        assert "disk is full" in runner.run_to_end(submit.build(region)).error
    np.testing.assert_equal(everything(layers.published_atlas(region)), before)
    assert len(layers.listing(build(region), "month")) == 4


def test_drafts_going_back_and_pruning(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-02"))
    first = build(region)
    ingest(region, write_months(tmp_path / "b.nc", "2023-03", "2023-03"))
    draft = build(region, draft=True)
    assert layers.published_atlas(region) == first
    versions.publish(draft)
    versions.publish(first)
    assert layers.published_atlas(region) == first
    versions.publish(draft)

    before = LayerSet.objects.count()
    finished(submit.prune(region, keep=0))
    assert list(region.atlases.all()) == [draft]
    assert LayerSet.objects.count() == before - 2  # January's and February's long-term months
    stored = {file.key for file in storage.listing("layers")}
    assert stored == {key for key in needed_keys() if key.startswith("layers/")}


def test_new_scenes_reach_the_latest_map_by_themselves(region, tmp_path, work):
    for hour in range(8, 16):
        moment = np.datetime64(f"2024-06-01T{hour:02d}", "s")
        ingest(region, write_product(tmp_path / f"{hour}.nc", [moment], 0.6))
        scenes_arrived.send(None, source=region.sources.get())
        assert [job.state for job in work()] == ["done"]
        latest = layers.find(layers.published_atlas(region), "ghi", "latest")
        assert latest.start.hour == hour
    top = sun.extraterrestrial(moment, *region.grid.centres())
    assert latest.values().ravel() == pytest.approx(0.6 * top, rel=0.002)
    assert values(layers.published_atlas(region), "2024-06-01", "clearness") == pytest.approx(
        0.6, abs=0.003
    )
    assert region.atlases.count() == versions.AUTOMATIC_VERSIONS_KEPT


def test_the_whole_archive_is_gone_through_once_a_day(region, tmp_path, work):
    times = hours("2024-06-01", "2024-06-23")
    station_with(tmp_path, "s", 45.1, 10.1, made_up.ground(times, HOUR, 45.1, 10.1))

    def arrive(first, last):
        ingest(region, write_product(tmp_path / f"{first}.nc", times[first:last]))
        scenes_arrived.send(None, source=region.sources.get())
        work()
        atlas = layers.published_atlas(region)
        days = atlas.validations.get().scores["day"]["atlas"]["n"]
        assert atlas.accuracy["day"]["atlas"]["n"] == days
        return days, values(atlas, "2024-06")[0, 0], values(atlas, "month-06")[0, 0]

    noon = 20 * 24 + 11
    days, month, long_term = arrive(0, noon)
    assert (days, long_term) == (20, pytest.approx(month))
    days, evening, long_term = arrive(noon, noon + 7)
    assert (days, long_term) == (20, pytest.approx(month)) and evening != pytest.approx(month)
    days, _month, long_term = arrive(noon + 18, noon + 20)
    assert (days, long_term) == (21, pytest.approx(evening))


def test_adaptation_is_validated_with_each_station_left_out(region, tmp_path):
    times = hours("2024-03-01", "2024-04-01")
    ingest(region, write_product(tmp_path / "a.nc", times))
    for number, factor in enumerate([1.10, 1.10, 1.10, 1.10, 1.16]):
        place = 45.025 + 0.05 * (number % 4), 10.025 + 0.05 * number
        station_with(
            tmp_path, f"s{number}", *place, made_up.ground(times, HOUR, *place, factor=factor)
        )
    raw = build(region)
    atlas = build(region, adapt=True)
    for period, name in [("2024-03-05T11", "ghi"), ("2024-03-05", "dni"), ("2024-03", "ghi")]:
        assert values(atlas, period, name) / values(raw, period, name) == pytest.approx(
            1.12, abs=0.035
        )
    odd = atlas.validations.get(station__code="s4")
    assert odd.held_out
    # The others know nothing of its extra 6 %, although the map beside it does.
    assert odd.scores["month"]["atlas"]["rmbe"] == pytest.approx(100 * (1.10 / 1.16 - 1), abs=0.8)
    assert values(atlas, "2024-03")[3, 4] / values(raw, "2024-03")[3, 4] > 1.115
    assert not versions.reasons_out_of_date(atlas)
    np.testing.assert_equal(everything(build(region)), everything(raw))


def test_one_station_is_too_few_to_adapt_to(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-03", 0.5))
    days = made_up.ground(hours("2023-01-01", "2023-04-01", 24), 24 * HOUR, 45.1, 10.1, 0.55)
    station_with(tmp_path, "only", 45.1, 10.1, days)
    atlas = build(region, adapt=True)
    assert "Not adapted" in log_of(atlas)
    assert values(atlas, "2023-02", "clearness") == pytest.approx(0.5, abs=0.002)


def test_figures_follow_a_station_that_comes_after_the_build(region, tmp_path, work, command):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-03", 0.5))
    build(region)
    with pytest.raises(InputError, match="No station"):
        command("validate", "land", "--step", "month")
    days = made_up.ground(hours("2023-01-01", "2023-04-01", 24), 24 * HOUR, 45.125, 10.125, 0.4)
    station_with(tmp_path, "late", 45.125, 10.125, days.assign(ghi=days["ghi"] + np.arange(90) % 2))
    work()
    assert layers.published_atlas(region).accuracy["month"]["atlas"]["rmbe"] == pytest.approx(
        24, abs=1
    )
    header, row, pooled = command("validate", "land", "--step", "month").splitlines()
    assert header == "station,n,mean,mbe,rmbe,rmse,rrmse,r,held_out"
    assert row.startswith("late,3,") and row.endswith(",true") and pooled.startswith("all,3,")
    Station.objects.get().delete()
    work()
    assert layers.published_atlas(region).accuracy == {}


def test_a_region_without_scenes_says_so(region):
    with pytest.raises(InputError, match="satellite"):
        submit.build(region)
