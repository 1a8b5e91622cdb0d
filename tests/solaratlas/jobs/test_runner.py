import errno
import time
from datetime import timedelta

import pytest
from django.apps import apps
from django.utils import timezone

from solaratlas.errors import InputError
from solaratlas.jobs import runner
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job, Piece
from solaratlas.services import queue

pytestmark = pytest.mark.django_db


@pytest.fixture
def define(monkeypatch):
    """Make "test" a kind of job with these stages."""

    def set_stages(*stages):
        monkeypatch.setattr(runner, "stages_of", lambda kind: stages)

    return set_stages


@pytest.fixture
def sent(monkeypatch):
    messages = []
    monkeypatch.setattr("solaratlas.celery.send_job", lambda pk, is_short: messages.append(pk))
    monkeypatch.setattr(queue.transaction, "on_commit", lambda send: send())
    return messages


def submit(params=None, **options):
    return queue.submit("test", "Test", params or {}, **options)


def raising(error):
    def run(job, piece):
        raise error

    return Stage("one", "One", run)


def test_every_kind_of_job_and_periodic_task_can_be_loaded():
    from django.utils.module_loading import import_string

    from solaratlas.jobs.stages import stages_of
    from solaratlas.jobs.tasks import periodic_tasks

    for kind in (kind for app in apps.get_app_configs() for kind in getattr(app, "job_kinds", {})):
        names = [stage.name for stage in stages_of(kind)]
        assert len(names) == len(set(names)) > 0
    assert all(callable(import_string(name)) for name, _ in periodic_tasks().values())


def test_stages_run_in_order_and_progress_only_grows(define):
    define(
        Stage("square", "Squaring", lambda job, n: n * n, lambda job: range(4)),
        Stage("none", "Nothing", None, lambda job: []),
        Stage("sum", "Summing", lambda job, _: sum(job.results("square"))),
    )
    progress = []
    job = runner.run_to_end(submit(), lambda job: progress.append(job.progress))
    assert (job.state, job.results("sum")) == ("done", [14])
    assert progress == sorted(progress) and progress[-1] == 1


def test_a_running_job_goes_on_after_an_upgrade_adds_a_stage(define):
    first = Stage("first", "First", lambda job, _: 1)
    second = Stage("second", "Second", lambda job, n: n, lambda job: [2, 3])
    last = Stage("last", "Last", lambda job, _: sum(job.results("second")))
    define(first, second, last)
    job = submit()
    for _ in range(4):
        runner.run_piece(job.pk)
    define(first, raising(InputError("Its turn has passed.")), second, last)
    assert (runner.run_to_end(job).state, job.results("last")) == ("done", [5])


def test_bad_input_fails_at_once_with_its_sentence(define):
    define(raising(InputError("Give a zone.")))
    job = runner.run_to_end(submit())
    assert (job.state, job.error) == ("failed", "Give a zone.")
    assert job.pieces.get(number=0).attempts == 1


def test_a_piece_that_keeps_crashing_stops_with_its_reason(define):
    define(raising(ZeroDivisionError("oops")))
    job = runner.run_to_end(submit())
    assert "failed 3 times (ZeroDivisionError: oops)" in job.error


def test_a_passing_fault_is_tried_again(define):
    faults = [OSError("blip")]

    def run(job, piece):
        if faults:
            raise faults.pop()

    define(Stage("one", "One", run))
    assert runner.run_to_end(submit()).state == "done"


@pytest.mark.parametrize(
    "error", [OSError(errno.ENOSPC, "x"), RuntimeError("No space left on device")]
)
def test_a_full_disk_fails_the_job_cleanly(define, error):
    define(raising(error))
    assert "disk is full" in runner.run_to_end(submit()).error


def test_a_lost_workers_piece_is_taken_up_when_its_lease_ends(define, sent):
    define(Stage("one", "One", lambda job, _: "made"))
    job = submit()
    runner.run_piece(job.pk)
    _, lost = runner._claim(job.pk)
    Job.objects.update(announced=None)
    sent.clear()
    queue.sweep()
    assert not runner.run_piece(job.pk) and not sent

    Piece.objects.update(leased_until=timezone.now() - timedelta(seconds=1))
    queue.sweep()
    assert sent == [job.pk]
    assert runner.run_to_end(job).results("one") == ["made"]
    runner._complete(job, lost, "late", share=False)
    assert job.results("one") == ["made"]


@pytest.mark.django_db(transaction=True)
def test_a_long_piece_keeps_its_lease(define, settings):
    settings.JOB_LEASE_SECONDS = 2

    def run(job, piece):
        time.sleep(2.5)
        return runner.run_piece(job.pk)

    define(Stage("one", "One", run))
    assert runner.run_to_end(submit(announce_now=False)).results("one") == [False]


def test_a_job_outlives_a_broker_that_is_down(monkeypatch, sent):
    with monkeypatch.context() as down:
        down.setattr("solaratlas.celery.send_job", lambda *a, **k: 1 / 0)
        job = submit()
    queue.sweep()
    queue.sweep()
    assert sent == [job.pk]


def test_the_same_request_makes_one_job(define):
    define(Stage("one", "One", lambda job, _: None))
    job = submit()
    assert submit() == job != submit({"other": 1})
    runner.run_piece(job.pk)
    assert submit(join_running=True) == job != submit()


def test_jobs_with_one_lock_run_in_the_order_asked(define, sent):
    order = []
    define(Stage("one", "One", lambda job, _: order.append(job.params["n"])))
    first, second = (submit({"n": n}, lock="region") for n in (1, 2))
    assert not runner.run_piece(second.pk)
    sent.clear()
    runner.run_to_end(second)
    assert order == [1, 2] and sent == [second.pk]
    first.refresh_from_db()
    assert first.state == "done"


def test_cancel_and_retry_from_the_page(define, admin_client, client):
    define(Stage("one", "One", lambda job, _: job.log("/srv/secret <b>"), lambda job: [1, 2]))
    job = submit(is_public=True)
    runner.run_piece(job.pk)
    runner.run_piece(job.pk)
    assert "/srv/secret &lt;b&gt;" in admin_client.get(f"/jobs/{job.pk}/").text
    assert "50 %" in client.get("/jobs/").text
    assert "secret" not in client.get(f"/jobs/{job.pk}/").text
    admin_client.post(f"/jobs/{job.pk}/cancel/")
    assert not runner.run_piece(job.pk)
    admin_client.post(f"/jobs/{job.pk}/retry/")
    assert list(Job.objects.values_list("state", flat=True)) == ["queued", "cancelled"]
