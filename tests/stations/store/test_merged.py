"""A cache that is patched for each new upload holds what merging all of them gives."""

import numpy as np
import pandas as pd
import pytest
from django.utils import timezone

from solaratlas.store import storage
from stations import merge
from stations.services import uploads
from stations.store import merged, series_file

MIDNIGHT = pd.Timestamp("2021-03-20 07:00")


@pytest.fixture
def post(station):
    """Let rows count as an upload. Times are in minutes, and GHI is the upload's number."""

    def add(first, step, count, are_instants=False, flagged=()):
        key = f"uploads/series/{(number := station.uploads.count())}.parquet"
        start = MIDNIGHT + pd.to_timedelta(first + step * np.arange(count), "min")
        rows = {"start": start, "end": start + pd.Timedelta(minutes=0 if are_instants else step)}
        rows |= {"ghi": number, "ghi_flags": np.isin(range(count), flagged)}
        empty = series_file.empty()
        table = pd.DataFrame(rows).reindex(columns=empty.columns, fill_value=0).astype(empty.dtypes)
        series_file.write(key, table, station.place)
        return station.uploads.create(
            sha256=number,
            size=1,
            counted_key=key,
            counted_since=timezone.now(),
            start=table.start.min().tz_localize("UTC"),
            end=table.end.max().tz_localize("UTC"),
        )

    return add


def assert_as_if_merged_afresh(station):
    tables = [series_file.read(key)[0] for key in merged.keys(station)]
    expected = merge.merge(tables, station.place)
    pd.testing.assert_frame_equal(merged.load(station), expected)


@pytest.mark.parametrize("seed", range(2))
def test_random_posts_of_mixed_steps(station, post, seed):
    random = np.random.default_rng(seed)
    for number in range(14):
        step, count = random.choice([10, 30, 60, 60, 360]), random.integers(1, 7)
        post(random.integers(150) * 10, step, count, random.random() < 0.3, [random.integers(9)])
        if number % 3:
            assert_as_if_merged_afresh(station)


def test_fine_rows_that_lost_to_an_hour_win_once_they_cover_half_of_it(station, post):
    post(720, 60, 3), post(60, 60, 1), post(60, 10, 2)
    assert list(merged.load(station).ghi) == [1, 0, 0, 0]
    post(80, 10, 1)
    assert list(merged.load(station).ghi) == [2, 2, 3, 0, 0, 0]


def test_a_chain_of_overlaps_is_followed_to_its_end(station, post):
    for number in range(8):
        post(number * 30, 60, 1)
    merged.load(station)
    post(240, 60, 1)
    assert_as_if_merged_afresh(station)


def test_a_post_opens_only_its_neighbours_and_leaves_one_cache(station, post, monkeypatch):
    for hour in range(12):
        post(hour * 60, 10, 6)
    merged.load(station)
    post(12 * 60, 10, 6)
    opened, read = [], series_file.read
    monkeypatch.setattr(series_file, "read", lambda key: opened.append(key) or read(key))
    assert list(merged.load(station).ghi) == list(np.repeat(range(13), 6))
    assert len(opened) == 4  # the cache, the post and the two before it
    assert len(list(storage.listing("derived"))) == 1


@pytest.mark.parametrize("which", [1, 3])
def test_a_withdrawn_file_leaves_the_cache(station, post, which):
    posts = [post(hour * 60, 10, 12) for hour in range(4)]
    merged.load(station)
    uploads.withdraw(posts[which])
    assert_as_if_merged_afresh(station)
    post(600, 10, 6)
    assert_as_if_merged_afresh(station)
