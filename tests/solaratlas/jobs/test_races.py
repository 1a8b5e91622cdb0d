"""An admin's clicks while a worker, on another thread, is in the middle of a build."""

import threading

import pytest
from django.db.models.signals import pre_delete

from estimation.models import Region
from maps.models import Atlas, LayerSet
from maps.services import submit
from maps.store import layer_writer
from solaratlas.jobs import runner
from solaratlas.models import Job
from tests.solaratlas.threads import on_a_thread

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def building(stocked, monkeypatch):
    """A build whose worker waits, about to store its first layer, until `go_on` is set."""
    has_come, go_on, finish = threading.Event(), threading.Event(), layer_writer.Writer.finish

    def wait_and_finish(writer):
        has_come.set()
        assert go_on.wait(60)
        finish(writer)

    monkeypatch.setattr(layer_writer.Writer, "finish", wait_and_finish)
    job = submit.build(stocked)
    worker = on_a_thread(runner.run_to_end, job)
    assert has_come.wait(120)
    yield job, go_on, worker
    go_on.set()
    worker.result(60)


def test_deleting_a_region_during_its_build(building, admin_client, client, caplog):
    job, go_on, worker = building

    def let_the_worker_in(**signal):
        """Django has listed the rows to delete, and the worker now tries to add to them."""
        go_on.set()
        threading.Event().wait(0.5)

    assert client.get(job.get_absolute_url()).status_code == 200
    pre_delete.connect(let_the_worker_in, sender=Region)
    try:
        assert admin_client.delete("/api/v1/regions/land/").status_code == 204
    finally:
        pre_delete.disconnect(let_the_worker_in, sender=Region)
    assert worker.result(60).state == "cancelled"
    assert not Region.objects.exists() and not LayerSet.objects.exists()
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
    assert job.lines.last().text == "Cancelled."
    assert client.get(job.get_absolute_url()).status_code == 404
    assert client.get("/api/v1/jobs/").json()["results"] == []


def test_a_retry_waits_for_the_piece_that_the_cancelled_job_was_in(building, admin_client, caplog):
    job, go_on, worker = building
    assert admin_client.post(f"/jobs/{job.pk}/cancel/").status_code == 302
    assert admin_client.post(f"/jobs/{job.pk}/retry/").status_code == 302
    again = Job.objects.active().get(kind="build")
    assert not runner.run_piece(again.pk)
    go_on.set()
    assert runner.run_to_end(again).state == "done"
    assert worker.result(60).state == "cancelled"
    assert Atlas.objects.get().is_published
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
