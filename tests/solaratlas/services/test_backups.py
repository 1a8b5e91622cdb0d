import json
import zipfile

import pytest

from maps.models import LayerSet
from maps.services import submit
from solaratlas.errors import InputError
from solaratlas.services import backups, storage_owner
from solaratlas.store import storage
from tests import made_up
from tests.maps.factories import build, finished, ingest
from tests.solaratlas.harm import cut
from tests.solaratlas.threads import on_a_thread

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _no_pause(monkeypatch):
    monkeypatch.setattr(backups, "_PAUSE", 0)


def files_in(archive):
    return {name[6:] for name in archive.namelist() if name.startswith("files/")}


def test_a_backup_is_whole_although_a_prune_runs(stocked, tmp_path, monkeypatch):
    build(stocked)
    later = made_up.hours("2024-03-04", "2024-03-05") + made_up.HOUR // 2
    ingest(stocked, made_up.write_product(tmp_path / "later.nc", later))
    build(stocked)
    before, write, prunes = storage_owner.needed_keys(), backups._write_file, []

    def prune_first(archive, key):
        if not prunes:
            prunes.append(on_a_thread(lambda: finished(submit.prune(stocked, 0))).result(60))
        return write(archive, key)

    monkeypatch.setattr(backups, "_write_file", prune_first)
    _, count = backups.back_up(tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        assert files_in(archive) == storage_owner.needed_keys() < before
        assert count == len(files_in(archive))
        columns, *rows = map(json.loads, archive.read("tables/maps.layerset.jsonl").splitlines())
        assert {row[columns.index("key")] for row in rows} - {""} <= files_in(archive)


def test_lost_files_fail_a_backup_unless_they_are_allowed(stocked, tmp_path, command, capsys):
    build(stocked)
    missing, damaged, *_ = LayerSet.stored_keys()
    storage.delete(missing)
    cut(damaged)
    path = tmp_path / "backups" / "backup.zip"
    path.parent.mkdir()
    with pytest.raises(InputError, match=f"{missing}.*--allow-missing"):
        command("backup", path)
    assert not list(path.parent.iterdir())

    command("backup", path, "--allow-missing")
    said = capsys.readouterr().err
    with zipfile.ZipFile(path) as archive:
        assert files_in(archive) == storage_owner.needed_keys() - {missing, damaged}
        assert f"{len(files_in(archive))} files" in said
    assert f"missing: {missing}" in said and f"damaged: {damaged}" in said
