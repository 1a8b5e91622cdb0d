import io
from pathlib import Path

import pytest
from django.core.cache import cache
from django.core.management import call_command

from tests.installation import Installation

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real satellite and ground files, which is read in place."""
    if not REAL_DATA.is_dir():
        pytest.skip("the real data is not in ../shared/data")
    return REAL_DATA


@pytest.fixture(autouse=True)
def _own_files(settings, tmp_path):
    """Give each test its own stored files and its own rate limits."""
    settings.STORAGE_URL = str(tmp_path / "stored")
    cache.clear()


@pytest.fixture
def command(monkeypatch):
    """Run one of our commands in this process, on the test database, and return its output."""
    monkeypatch.setattr("solaratlas.commands.prepare", lambda: None)

    def run(*arguments):
        out = io.StringIO()
        call_command(*map(str, arguments), stdout=out)
        return out.getvalue()

    return run


@pytest.fixture
def work(db):
    """Do what the workers would: run every queued job to its end, and return them."""
    from solaratlas.jobs.runner import run_to_end
    from solaratlas.models import Job

    def run():
        ended = []
        while job := Job.objects.active().order_by("id").first():
            ended.append(run_to_end(job))
        return ended

    return run


@pytest.fixture
def installation(tmp_path):
    return Installation(tmp_path / "installation")
