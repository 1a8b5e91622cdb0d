import numpy as np
import pytest

from maps.models import Atlas, LayerSet
from maps.services import layers, submit, versions
from solaratlas.jobs import runner
from solaratlas.services import queue
from solaratlas.services.storage_owner import needed_keys
from solaratlas.store import storage
from tests.made_up import write_months
from tests.maps.factories import build, everything, finished, ingest

pytestmark = pytest.mark.django_db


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
