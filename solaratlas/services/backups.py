"""Backups: one zip with every row and file, which restores on SQLite or PostgreSQL.

The zip names the migrations that its rows were written under. A later release migrates an empty
database to that point, loads the rows and then migrates on, so an old backup needs no code of its
own.
"""

import json
import os
import shutil
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import IO, Any

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from solaratlas.errors import InputError, NewerFormatError, check_format
from solaratlas.models import Installation
from solaratlas.services import installation, integrity, storage_owner
from solaratlas.store import backends, storage

FORMAT_VERSION = 1

_MANIFEST = "solaratlas-backup.json"
_FILES = "files/"
_NOT_KEPT = {"sessions.session"}
_SIGNS_OF_USE = ("auth_user", "stations_station", "estimation_region")
_MOST_SNAPSHOTS = 10
_PAUSE = 1.0  # seconds for a job that has deleted a file to say so in the database

Log = Callable[[str], None]


def back_up(path: Path, *, allow_missing: bool = False, log: Log = print) -> tuple[int, int]:
    """Write a backup, also while the site runs. Returns the numbers of rows and files saved.

    It fails if a file is missing or damaged. With `allow_missing` it names those, and saves the
    rest.
    """
    try:
        # Only its owner can read such a file. It holds password hashes and private measurements.
        descriptor, name = tempfile.mkstemp(".part", f".{path.name}.", path.parent)
        draft = Path(name)
        try:
            with os.fdopen(descriptor, "wb") as file, zipfile.ZipFile(file, "w") as archive:
                rows, files, lost = _write_one_moment(archive, path.parent)
                if lost and not allow_missing:
                    raise InputError(
                        f"No backup was written. {integrity.summary(lost)} Run `solaratlas "
                        "repair`, or add --allow-missing to save all the rest."
                    )
                manifest = {
                    "format_version": FORMAT_VERSION,
                    "migrations": MigrationExecutor(connection).loader.graph.leaf_nodes(),
                    "missing": sorted(lost),
                }
                archive.writestr(_MANIFEST, json.dumps(manifest))
            backends.sync(draft)
            draft.replace(path)
            backends.sync(path.parent)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    for key, fault in sorted(lost.items()):
        log(f"Not in the backup, because it is {fault}: {key}")
    return rows, files


def restore(path: Path, *, log: Log = print) -> tuple[int, int]:
    """Restore a backup into an installation that has no users, stations or regions.

    Returns the numbers of rows and files restored. If it is interrupted, nothing else starts on the
    installation until a restore has run to its end.
    """
    with _opened(path) as archive:
        manifest = json.loads(archive.read(_MANIFEST))
        check_format(manifest["format_version"], FORMAT_VERSION, "The backup")
        installation.prepare_folder()
        nodes = [tuple(node) for node in manifest["migrations"]]
        with installation.setup_lock():
            _refuse_if_newer(nodes)
            if not installation.is_half_restored():
                _refuse_if_used()
            was_empty = _begin_restore()
            files = _load_files(archive)
            with installation.schema_transaction():
                rows = _load_tables(archive, _models(_migrate_to(nodes)))
                installation.check_constraints_from_now_on()
                installation.migrate()
                _end_restore(was_empty)
    for key in manifest.get("missing", []):
        log(f"The backup was made without {key}. Run `solaratlas repair`.")
    return rows, files


def _write_one_moment(
    archive: zipfile.ZipFile, scratch: Path
) -> tuple[int, int, dict[str, integrity.Fault]]:
    """Write the rows of one moment and their files. Returns both counts, and the lost files.

    A file may be deleted, with its row, before it is copied. A new snapshot is then taken, and only
    its new files are copied. A file is lost if the next snapshot still needs it.
    """
    saved: set[str] = set()
    lost_before: dict[str, integrity.Fault] = {}
    for _ in range(_MOST_SNAPSHOTS):
        with tempfile.TemporaryFile(dir=scratch) as tables:
            rows, keys = _write_snapshot(tables)
            faults = {key: _write_file(archive, key) for key in sorted(keys - saved)}
            lost = {key: fault for key, fault in faults.items() if fault}
            saved |= faults.keys() - lost.keys()
            if lost.keys() <= lost_before.keys():
                _copy_tables(tables, archive)
                return rows, len(saved), lost
        lost_before = lost
        time.sleep(_PAUSE)
    raise InputError("No backup was written, because files keep being deleted. Try again later.")


def _write_snapshot(file: IO[bytes]) -> tuple[int, set[str]]:
    """Write a zip of every table. Returns the number of rows, and the keys that they name."""
    with zipfile.ZipFile(file, "w") as tables, _snapshot():
        rows = sum(_write_table(tables, model) for model in _models(apps))
        return rows, storage_owner.needed_keys()


def _copy_tables(file: IO[bytes], archive: zipfile.ZipFile) -> None:
    with zipfile.ZipFile(file) as tables:
        for name in tables.namelist():
            with tables.open(name) as source, _new_table(archive, name) as out:
                shutil.copyfileobj(source, out)


def _new_table(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    entry = zipfile.ZipInfo(name)
    entry.compress_type = zipfile.ZIP_DEFLATED
    return archive.open(entry, "w", force_zip64=True)


def _models(registry: Any) -> list[Any]:
    found = registry.get_models(include_auto_created=True)
    return [model for model in found if not model._meta.proxy and model._meta.managed]


@contextmanager
def _snapshot() -> Iterator[None]:
    """Read every table as of one moment, without making writers wait."""
    database: Any = connection
    if database.vendor == "sqlite":
        database.ensure_connection()
        database.transaction_mode = "DEFERRED"
    try:
        with transaction.atomic():
            if database.vendor == "postgresql":
                database.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield
    finally:
        database.close()  # the next connection has the usual mode


def _plain(value: Any) -> str:
    if isinstance(value, date | datetime):
        return value.isoformat()
    return value.hexewkb.decode() if hasattr(value, "hexewkb") else str(value)


def _table_name(model: Any) -> str:
    return f"tables/{model._meta.label_lower}.jsonl"


def _write_table(archive: zipfile.ZipFile, model: Any) -> int:
    """A line of column names, then a line for each row."""
    columns = [field.attname for field in model._meta.concrete_fields]
    rows = model._base_manager.order_by("pk").values_list(*columns)
    count = 0
    with _new_table(archive, _table_name(model)) as table:
        table.write(json.dumps(columns).encode() + b"\n")
        for row in [] if model._meta.label_lower in _NOT_KEPT else rows.iterator():
            table.write(json.dumps(row, default=_plain).encode() + b"\n")
            count += 1
    return count


def _write_file(archive: zipfile.ZipFile, key: str) -> integrity.Fault | None:
    try:
        with storage.original(key) as path, path.open("rb") as source:
            if not integrity.is_sound(key, path):
                return integrity.Fault.DAMAGED
            with archive.open(_FILES + key, "w", force_zip64=True) as out:
                shutil.copyfileobj(source, out)
    except FileNotFoundError:
        return integrity.Fault.MISSING
    return None


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a backup, checking all of it before anything is changed."""
    try:
        archive = zipfile.ZipFile(path)
        names = archive.namelist()
        is_sound = _MANIFEST in names and archive.testzip() is None
        is_sound = is_sound and not any(".." in name.split("/") or "//" in name for name in names)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError):
        is_sound = False
    if not is_sound:
        raise InputError(f"{path} is damaged, or is not a Solar Atlas backup. Nothing was changed.")
    with archive:
        yield archive


def _refuse_if_used() -> None:
    with connection.cursor() as cursor:
        for table in set(_SIGNS_OF_USE) & set(connection.introspection.table_names()):
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone():
                raise InputError(
                    "This installation already has users, stations or regions. Restore into a new "
                    "data folder or an empty database."
                )


def _refuse_if_newer(nodes: list[Any]) -> None:
    if not set(nodes) <= set(MigrationExecutor(connection).loader.graph.nodes):
        raise NewerFormatError("The backup was made by a newer Solar Atlas. Upgrade to restore it.")


def _begin_restore() -> bool:
    """Mark the database as half restored. Returns whether the storage was empty at first."""
    table = installation.RESTORE_TABLE
    with installation.using_storage():
        is_empty = all(file.key.startswith(storage_owner.OWNERS) for file in storage.listing())
    with transaction.atomic(), connection.cursor() as cursor:
        if not installation.is_half_restored():
            cursor.execute(f"CREATE TABLE {table} (was_empty boolean)")
            cursor.execute(f"INSERT INTO {table} VALUES (%s)", [is_empty])
        cursor.execute(f"SELECT was_empty FROM {table}")
        return bool(cursor.fetchone()[0])


def _end_restore(was_empty: bool) -> None:
    if was_empty:
        for marker in list(storage.listing(storage_owner.OWNERS)):
            storage.delete(marker.key)
    # A name of its own, so that it never cleans up after the installation that it was copied from.
    Installation.objects.all().delete()
    storage_owner.sign(Installation.objects.create())
    connection.cursor().execute(f"DROP TABLE {installation.RESTORE_TABLE}")


def _load_files(archive: zipfile.ZipFile) -> int:
    names = [name for name in archive.namelist() if name.startswith(_FILES)]
    with storage.batch():
        for name in names:
            with (
                storage.writing(name.removeprefix(_FILES)) as draft,
                archive.open(name) as source,
                draft.open("wb") as out,
            ):
                shutil.copyfileobj(source, out)
    return len(names)


def _migrate_to(nodes: list[Any]) -> Any:
    """Give the empty database the backup's shape, and return the models of that time."""
    installation.check_constraints_from_now_on()
    executor = MigrationExecutor(connection)
    needed = {step for node in nodes for step in executor.loader.graph.forwards_plan(node)}
    if set(executor.loader.applied_migrations) - needed:
        executor.migrate([(app, None) for app in sorted(executor.loader.migrated_apps)])
        executor = MigrationExecutor(connection)
    executor.migrate(nodes)
    if connection.vendor == "postgresql":  # rows are loaded before the rows that they refer to
        connection.cursor().execute("SET CONSTRAINTS ALL DEFERRED")
    return executor.loader.project_state(nodes).apps


def _load_tables(archive: zipfile.ZipFile, models: list[Any]) -> int:
    count = 0
    with transaction.atomic(), connection.cursor() as cursor:
        for model in models:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
        for model in models:
            with archive.open(_table_name(model)) as table:
                fields = [model._meta.get_field(name) for name in json.loads(table.readline())]
                for field in fields:
                    field.auto_now = field.auto_now_add = False
                while lines := list(islice(table, 500)):
                    rows = (zip(fields, json.loads(line), strict=True) for line in lines)
                    model._base_manager.bulk_create(
                        model(**{f.attname: f.to_python(value) for f, value in row}) for row in rows
                    )
                    count += len(lines)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
    return count
