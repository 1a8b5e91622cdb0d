"""Whatever an admin does, the published atlas is whole, and "Up to date" is true."""

import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from django.db import transaction
from django.test import override_settings
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from maps.services import freshness, layers, submit, versions
from maps.store import cache
from solaratlas.errors import InputError
from solaratlas.jobs.runner import run_to_end
from solaratlas.services import backups
from solaratlas.store import storage
from tests.made_up import write_months
from tests.maps.factories import build, correct, everything, finished, follow, region_in

SOURCES = st.sampled_from(["one", "two"])
MONTHS = st.sampled_from([1, 2, 6, 7])  # far enough apart that a live update's span misses some
PICK = st.integers(0, 20)


class Admin(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.checked, self.files = None, 0
        self.undo = ExitStack()
        self.folder = Path(self.undo.enter_context(tempfile.TemporaryDirectory()))
        self.undo.enter_context(override_settings(STORAGE_URL=str(self.folder / "stored")))
        cache.forget_all()
        self.region = region_in(self.folder)

    def teardown(self):
        self.region.delete()
        self.undo.close()

    @property
    def published(self):
        return self.region.atlases.published().first()

    def source(self, number):
        sources = list(self.region.sources.all())
        return sources[number % len(sources)]

    def months(self):
        return {one.period.name for one in layers.listing(self.published, "month")}

    @initialize()
    def begin(self):
        self.ingest_or_correct("one", 1, is_fed=False)
        self.ingest_or_correct("one", 6, is_fed=True)
        self.ingest_or_correct("two", 2, is_fed=False)
        assert freshness.of(self.published).is_up_to_date
        self.ingest_or_correct("one", 1, is_fed=False)

    @rule(title=SOURCES, month=MONTHS, is_fed=st.booleans())
    def ingest_or_correct(self, title, month, is_fed):
        self.files += 1
        name, path = f"2023-{month:02d}", self.folder / f"{self.files}.nc"
        correct(self.region, write_months(path, name, name, 0.4 + self.files / 200, title=title))
        if is_fed:
            follow(self.region, self.region.sources.get(slug__startswith=title))

    @precondition(lambda self: self.region.sources.exists())
    @rule(number=PICK, month=st.none() | MONTHS, draft=st.booleans(), force=st.booleans())
    def build(self, number, month, draft, force):
        before, had = self.published, self.months()
        day = month and date(2023, month, 1)
        asked = {"first_day": day, "last_day": day, "draft": draft, "force": force}
        job = run_to_end(submit.build(self.region, source=self.source(number).slug, **asked))
        assert job.state == "done" or "no satellite data in that period" in job.error
        if draft:
            assert self.published == before
        if month or not force:
            assert self.months() >= had

    @rule(number=PICK)
    def publish(self, number):
        every = list(self.region.atlases.finished())
        versions.publish(every[number % len(every)])

    @rule(keep=st.integers(0, 1))
    def prune(self, keep):
        every, doomed = set(self.region.atlases.finished()), versions.prunable(self.region, keep)
        finished(submit.prune(self.region, keep))
        assert set(self.region.atlases.all()) == every - set(doomed)
        for atlas in doomed:
            with pytest.raises(InputError, match="deleted"):
                versions.publish(atlas)

    @precondition(lambda self: self.region.sources.count() > 1)
    @rule(number=PICK)
    def delete_a_source(self, number):
        self.source(number).delete()

    @rule()
    def back_up(self):
        backups.back_up(self.folder / "backup.zip")
        with zipfile.ZipFile(self.folder / "backup.zip") as archive:
            for key in (key for one in self.published.sets.all() for key in one.file_keys):
                assert archive.read(f"files/{key}") == storage.read_bytes(key)

    @invariant()
    def is_whole_and_true(self):
        atlas = self.published
        maps = everything(atlas)
        assert len(self.months()) == atlas.summary["counts"]["month"] > 0
        assert all(np.isfinite(maps[month, "ghi"]).all() for month in self.months())
        state = atlas.pk, list(self.region.sources.values_list("pk", "data_version"))
        if state == self.checked:
            return
        self.checked, is_up_to_date = state, freshness.of(atlas).is_up_to_date
        rebuilt = self.rebuilt(atlas) if atlas.source else {}
        is_same = maps.keys() == rebuilt.keys() and all(
            np.array_equal(maps[name], rebuilt[name], equal_nan=True) for name in maps
        )
        assert is_up_to_date == is_same

    def rebuilt(self, atlas):
        """The maps of a full build, made on a copy so that it mends nothing."""
        copy = shutil.copytree(self.folder / "stored", self.folder / "copy")
        with override_settings(STORAGE_URL=str(copy)), transaction.atomic():
            maps = everything(build(self.region, source=atlas.source.slug, full=True, draft=True))
            transaction.set_rollback(True)
        shutil.rmtree(copy)
        return maps


@pytest.mark.django_db(transaction=True)
def test_the_published_atlas_stays_whole_and_true():
    bounded = settings(
        max_examples=4,
        stateful_step_count=14,
        deadline=None,
        database=None,
        phases=["generate"],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(1)(Admin), settings=bounded)
