"""Backups: one zip with every row and file, which restores on SQLite or PostgreSQL.

The zip names the migrations that its rows were written under. A later release migrates an empty
database to that point, loads the rows and then migrates on, so an old backup needs no code of its
own.
"""

import json
import os
import shutil
import sys
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from solaratlas.errors import InputError, NewerFormatError, check_format
from solaratlas.models import Installation
from solaratlas.services import storage_owner
from solaratlas.services.installation import prepare, prepare_folder
from solaratlas.store import storage

FORMAT_VERSION = 1

_MANIFEST = "solaratlas-backup.json"
_FILES = "files/"
_NOT_KEPT = {"sessions.session"}
_SIGNS_OF_USE = ("auth_user", "stations_station", "estimation_region")


def back_up(path: Path) -> tuple[int, int]:
    """Write a backup, also while the site runs. Returns the numbers of rows and files saved."""
    draft = path.with_name(f".{path.name}.part")
    try:
        # It holds password hashes and private measurements.
        private = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
        with os.fdopen(private, "wb") as file, zipfile.ZipFile(file, "w") as archive:
            with _snapshot():
                rows = sum(_write_table(archive, model) for model in _models(apps))
                keys = sorted(storage_owner.needed_keys())
            for key in keys:
                _write_file(archive, key)
            migrations = MigrationExecutor(connection).loader.graph.leaf_nodes()
            manifest = {"format_version": FORMAT_VERSION, "migrations": migrations}
            archive.writestr(_MANIFEST, json.dumps(manifest))
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        draft.unlink(missing_ok=True)
    return rows, len(keys)


def restore(path: Path) -> tuple[int, int]:
    """Restore a backup into an installation that has no users, stations or regions.

    Returns the numbers of rows and files restored.
    """
    with _opened(path) as archive:
        manifest = json.loads(archive.read(_MANIFEST))
        check_format(manifest["format_version"], FORMAT_VERSION, "The backup")
        prepare_folder()
        _refuse_if_used()
        state = _migrate_to([tuple(node) for node in manifest["migrations"]])
        files = [name for name in archive.namelist() if name.startswith(_FILES)]
        was_empty = all(file.key.startswith(storage_owner.OWNERS) for file in storage.listing())
        for name in files:
            key = name.removeprefix(_FILES)
            with (
                storage.writing(key) as draft,
                archive.open(name) as source,
                draft.open("wb") as out,
            ):
                shutil.copyfileobj(source, out)
        rows = _load_tables(archive, _models(state))
    prepare()
    if was_empty:
        for marker in list(storage.listing(storage_owner.OWNERS)):
            storage.delete(marker.key)
    # A name of its own, so that it never cleans up after the installation that it was copied from.
    Installation.objects.update(name=uuid.uuid4())
    storage_owner.sign(Installation.objects.get())
    return rows, len(files)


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
    entry = zipfile.ZipInfo(_table_name(model))
    entry.compress_type = zipfile.ZIP_DEFLATED
    count = 0
    with archive.open(entry, "w", force_zip64=True) as table:
        table.write(json.dumps(columns).encode() + b"\n")
        for row in [] if model._meta.label_lower in _NOT_KEPT else rows.iterator():
            table.write(json.dumps(row, default=_plain).encode() + b"\n")
            count += 1
    return count


def _write_file(archive: zipfile.ZipFile, key: str) -> None:
    try:
        source = storage.path(key).open("rb")
    except FileNotFoundError:
        # A backup of the rest is worth far more than none.
        sys.stderr.write(f"Not in the backup, because it is missing or was just deleted: {key}\n")
        return
    with source, archive.open(_FILES + key, "w", force_zip64=True) as out:
        shutil.copyfileobj(source, out)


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


def _migrate_to(nodes: list[Any]) -> Any:
    """Give the empty database the backup's shape, and return the models of that time."""
    executor = MigrationExecutor(connection)
    if not set(nodes) <= set(executor.loader.graph.nodes):
        raise NewerFormatError("The backup was made by a newer Solar Atlas. Upgrade to restore it.")
    needed = {step for node in nodes for step in executor.loader.graph.forwards_plan(node)}
    if set(executor.loader.applied_migrations) - needed:
        executor.migrate([(app, None) for app in sorted(executor.loader.migrated_apps)])
        executor = MigrationExecutor(connection)
    executor.migrate(nodes)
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
