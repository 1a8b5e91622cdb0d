import io
import json
import urllib.error
import urllib.request
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from botocore.response import StreamingBody
from django.utils import timezone

from estimation.grid import Grid
from estimation.models import Feed, Scene, Source
from estimation.readers.core.base import Request
from estimation.services import feeds
from estimation.services.regions import add_region
from estimation.signals import scenes_arrived
from estimation.sources import noaa, s3
from estimation.sources.base import Unreachable
from estimation.store.scenes import load_observations
from solaratlas.errors import InputError
from solaratlas.jobs.runner import run_to_end
from solaratlas.models import Job
from tests.estimation import factories as made
from tests.estimation.local_bucket import local_buckets
from tests.installation import free_port, wait_until

LIMA, BOX = (-12, -77), (-77.1, -12.1, -76.9, -11.9)
DAY = date(2024, 1, 3)


@pytest.fixture(scope="module")
def server():
    with local_buckets() as buckets:
        yield buckets


@pytest.fixture(autouse=True)
def buckets(server, monkeypatch):
    monkeypatch.setenv("SOLARATLAS_NOAA_ENDPOINT", server.url)
    monkeypatch.setattr(feeds, "_SECONDS_A_POLL", 600)
    server.reset()
    return server


@pytest.fixture
def region(db, tmp_path):
    return add_region("lima", made.outline(tmp_path, *BOX))


@pytest.fixture
def publish(buckets, tmp_path):
    def put(hour, minute=0, band=2, value=0.1, day=DAY, **options):
        time = datetime(day.year, day.month, day.day, hour, minute, 20)
        path = made.abi(tmp_path / "made", time, LIMA, value, band, **{"size": 30, **options})
        buckets.put(path, time)
        return path

    return put


def poll():
    """Poll the one feed, and run its job but no build that follows."""
    job = feeds.poll(Feed.objects.get())
    if job:
        run_to_end(job)
        Job.objects.active().update(state="cancelled")
    return job


def times():
    return [f"{scene.start:%d %H:%M}" for scene in Scene.objects.all()]


def test_a_backfill_takes_only_what_is_needed_and_ends(region, publish, monkeypatch):
    monkeypatch.setattr(s3, "KEYS_A_PAGE", 2)
    for hour, minute in ((5, 0), (17, 0), (17, 10), (17, 40), (17, 50), (18, 0)):
        publish(hour, minute)
    publish(17, band=1)
    publish(17, day=date(2024, 1, 4))
    feeds.add_feed(region, kind="noaa", first_day=DAY, last_day=DAY)
    assert poll().state == "done"
    assert times() == ["03 17:00", "03 17:40", "03 18:00"]
    assert region.files.count() == 3
    assert poll() is None
    assert Feed.objects.get().done_until == datetime(2024, 1, 4, tzinfo=UTC)


def test_a_scan_waits_for_its_last_channel_but_not_for_ever(region, publish, monkeypatch):
    publish(17)
    publish(17, band=14, value=290)
    feeds.add_feed(region, kind="noaa", first_day=DAY, last_day=DAY, channel_set="all")
    selection, hour = noaa.Selection(BOX, "all"), datetime(2024, 1, 3, 17, tzinfo=UTC)
    assert selection.files(hour, timezone.now()) == []
    monkeypatch.setattr(noaa, "_LATE", -5)
    poll()
    assert {"refl_0_64", "bt_10_8"} < set(Scene.objects.get().channels)


def test_only_the_window_of_a_large_file_is_transferred(region, publish, command, monkeypatch):
    noise = np.random.default_rng(0).uniform(0, 0.6, (3200, 3200))
    path = publish(17, value=noise, size=800)
    blocks, fetch = set(), s3._Remote._block
    monkeypatch.setattr(s3._Remote, "_block", lambda self, n: blocks.add(n) or fetch(self, n))
    feeds.add_feed(region, kind="noaa", first_day=DAY, last_day=DAY)
    poll()
    assert 0 < len(blocks) * s3._BLOCK < path.stat().st_size / 8
    key = Scene.objects.get().key
    command("ingest", "lima", path, "--replace")
    assert Scene.objects.get().key == key
    assert region.files.get(address=str(path)).outcome == "duplicate"


def test_himawari_takes_the_regions_segments(db, tmp_path, buckets):
    region = add_region("alice", made.outline(tmp_path, 133.5, -24, 134.5, -23.5), 0.25)
    time = datetime(2024, 1, 3, 3, 0)
    for segment in (7, 8, 9):
        buckets.put(made.ahi(tmp_path, time, segment, 0.3), time)
    buckets.put(made.ahi(tmp_path, time, 8, 290.0, band=14), time)
    feeds.add_feed(region, kind="noaa", first_day=DAY, last_day=DAY)
    poll()
    assert [file.name[21:] for file in region.files.all()] == ["B03_FLDK_R05_S0810.DAT.bz2"]
    seen = load_observations(Source.objects.get(), list(Scene.objects.all()))
    assert seen.channels["refl_0_64"] == pytest.approx(0.29, abs=1e-3)


def test_an_early_himawari_scan_is_fetched_in_one_resolution(buckets, tmp_path):
    time = datetime(2016, 4, 21, 3, tzinfo=UTC)
    for resolution in ("20", "05", "10"):
        path = tmp_path / f"HS_H08_20160421_0300_B03_FLDK_R{resolution}_S0101.DAT.bz2"
        path.write_bytes(b"only listed")
        buckets.put(path, time)
    two_segments = noaa.Selection((133, -24, 134, -15))
    [file] = two_segments.files(time, timezone.now())
    assert file.address.endswith("B03_FLDK_R05_S0101.DAT.bz2")


def test_the_sister_satellite_stands_in_only_for_an_empty_hour(region, publish):
    publish(16)
    for hour in (16, 17):
        publish(hour, satellite=19)
    feeds.add_feed(region, kind="noaa", first_day=DAY, last_day=DAY)
    poll()
    assert sorted(file.name[22:35] for file in region.files.all()) == [
        "G16_s20240031",
        "G19_s20240031",
    ]
    assert times() == ["03 16:00", "03 17:00"] and Source.objects.count() == 1


def test_hours_that_stay_empty_are_reported(region, publish, admin_client):
    publish(17)
    feeds.add_feed(region, kind="noaa", first_day=DAY, last_day=DAY)
    poll()
    publish(18)  # late, but before the feed has moved on
    assert poll() and poll() is None
    feed = Feed.objects.get()
    assert [start.hour for start in feed.empty_periods] == [*range(11, 17), *range(19, 24)]
    assert feed.empty_spans == [(DAY, DAY, 11)]
    page = admin_client.get("/regions/lima/").text
    assert "3 Jan 2024 · 11 h" in page and "complete until" not in page


@pytest.mark.parametrize("is_length_stated", [True, False])
def test_a_range_that_is_cut_off_is_read_again(publish, tmp_path, monkeypatch, is_length_stated):
    path, client, cuts = publish(17), s3._client(s3._FETCHING_ATTEMPTS), [True, True]
    [file] = s3.listing("noaa-goes16", "")
    get_object = client.get_object

    def cut_off(**asked):
        content = get_object(**asked)["Body"].read()
        sent = content[:100] if cuts and cuts.pop() else content
        return {"Body": StreamingBody(io.BytesIO(sent), len(content) if is_length_stated else None)}

    monkeypatch.setattr(client, "get_object", cut_off)
    monkeypatch.setattr(s3, "WHOLE_BELOW", 0)
    monkeypatch.setattr(s3, "_FIRST_PAUSE", 0)
    copy = s3.fetch(file, tmp_path, Request(BOX))
    [scene], [expected] = (
        made.scenes_in(one, Grid(-77.1, -11.9, 0.1, 2, 2)) for one in (copy, path)
    )
    np.testing.assert_equal(scene.channels["refl_0_64"], expected.channels["refl_0_64"])
    assert not cuts
    cuts += [True] * 99
    with pytest.raises(Unreachable, match="could not be read"):
        s3.fetch(file, tmp_path, Request(BOX))


def test_the_size_is_told_before_a_backfill(region, publish, command):
    size = publish(17).stat().st_size
    found = feeds.backfill(
        Feed(region=region, kind="noaa", first_day=DAY, last_day=date(2024, 1, 12))
    )
    assert 250 <= found.scenes <= 270  # 12.7 hours of daylight a day
    assert (found.bytes, found.satellites) == (found.scenes * size, ["GOES-16"])
    told = command("add_feed", "lima", "--noaa", "--from", DAY, "--to", DAY, "--dry-run")
    assert "scenes from GOES-16" in told
    assert not Feed.objects.exists()


def test_a_lost_connection_backs_off_and_resumes(region, publish, buckets, monkeypatch):
    for hour in (16, 17):
        publish(hour)
    feeds.add_feed(region, kind="noaa", first_day=DAY, last_day=DAY)
    monkeypatch.setenv("SOLARATLAS_NOAA_ENDPOINT", f"http://127.0.0.1:{free_port()}")
    pauses = []
    for _ in range(2):
        assert poll() is None
        feed = Feed.objects.get()
        pauses.append((feed.next_poll - feed.polled).total_seconds())
    assert pauses == [30, 60] and "could not be read" in feed.error

    monkeypatch.setenv("SOLARATLAS_NOAA_ENDPOINT", buckets.url)
    fetched, fetch = [], s3.fetch

    def fail_once(offer, *arguments):
        fetched.append(offer.address.split("/")[-2])
        if len(fetched) == 2:
            raise Unreachable("It went away.")
        return fetch(offer, *arguments)

    monkeypatch.setattr(s3, "fetch", fail_once)
    assert poll().state == "failed"
    assert poll() is None and Feed.objects.get().failures == 3
    assert poll().state == "done"
    assert fetched == ["16", "17", "17"] and times() == ["03 16:00", "03 17:00"]
    assert poll() is None and Feed.objects.get().failures == 0


def test_a_file_being_copied_is_left_until_it_is_whole(region, tmp_path, settings, monkeypatch):
    settings.IMPORT_ROOTS = [str(tmp_path / "in")]
    path = made.abi(tmp_path / "in", datetime(2024, 1, 3, 17), LIMA, 0.1, size=30)
    whole = path.read_bytes()
    path.write_bytes(whole[:9000])
    feeds.add_feed(region, kind="folder", folder=".")
    heard = []

    def hear(source, **signal):
        heard.append(source.slug)

    scenes_arrived.connect(hear)
    monkeypatch.setattr("estimation.sources.folder.QUIET_SECONDS", 600)
    assert poll() is None
    monkeypatch.setattr("estimation.sources.folder.QUIET_SECONDS", 0)  # the copy has stalled
    assert poll() and poll() is None and not heard
    path.write_bytes(whole)
    assert poll() and poll() is None
    assert (times(), heard, region.files.get().outcome) == (
        ["03 17:00"],
        ["goes-east-abi"],
        "stored",
    )


def test_a_feed_that_cannot_work_is_refused(region, tmp_path, settings):
    settings.IMPORT_ROOTS = [str(tmp_path / "in")]
    djibouti = add_region("djibouti", made.outline(tmp_path, 42, 11, 43, 12))
    for where, fields, cause in (
        (region, {"kind": "folder", "folder": str(tmp_path)}, "outside the folders"),
        (region, {"kind": "folder", "folder": "missing"}, "no folder"),
        (region, {"kind": "noaa", "last_day": date(2016, 1, 1)}, "2017-12-18"),
        (djibouti, {"kind": "noaa"}, "Meteosat"),
    ):
        with pytest.raises(InputError, match=cause):
            feeds.add_feed(where, **fields)


def test_new_scenes_reach_the_latest_map_with_a_real_worker(installation, buckets, tmp_path):
    installation.environment["SOLARATLAS_NOAA_ENDPOINT"] = buckets.url
    watched = installation.data / "incoming" / "watched"
    watched.mkdir(parents=True)
    outline, day = made.outline(tmp_path, *BOX), timezone.now().date() - timedelta(days=1)
    for slug, *feed in (("folder", "--folder", watched), ("bucket", "--noaa", "--from", day)):
        installation.run("add_region", slug, "--outline", outline)
        installation.run("add_feed", slug, *feed)

    def latest(slug):
        try:
            with urllib.request.urlopen(f"{url}/api/v1/regions/{slug}/layers/?step=latest") as page:
                return [layer["start"][:16] for layer in json.load(page)["results"]]
        except urllib.error.HTTPError as error:
            assert error.code == 404  # there is no atlas yet

    first, second = (datetime(day.year, day.month, day.day, hour, 0, 20) for hour in (16, 17))
    buckets.put(made.abi(tmp_path, first, LIMA, 0.1, size=30, satellite=19), first)
    with installation.serving() as url:
        for time in (first, second):
            made.abi(watched, time, LIMA, 0.1, size=30)
            expected = [f"{time:%Y-%m-%dT%H:%M}"]
            wait_until(lambda: latest("folder") == expected, 240, "the folder's scene")  # noqa: B023
        wait_until(lambda: latest("bucket") == [f"{first:%Y-%m-%dT%H:%M}"], 240, "the bucket's")
