import shutil
import socket
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.installation import Installation
from tests.processes.sites import children, fetch

ROOT = Path(__file__).parents[2]


def test_help_loads_nothing_heavy_and_stores_nothing(installation):
    script = (
        "import sys; from solaratlas.cli import main; main(); assert 'django' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, "--help"], check=True, capture_output=True)
    listed = installation.run("--help").stdout
    known = installation.run("help", "--commands").stdout.split()
    named = [line.split()[0].strip(",") for line in listed.splitlines() if line.startswith("  ")]
    assert len(named) > 12 and set(named) <= set(known)
    assert not installation.data.exists()


def test_starting_django_imports_no_heavy_library(installation):
    script = (
        "import sys, django; django.setup(); import solaratlas.urls\n"
        "print({'pvlib', 'satpy', 'sklearn', 'lightgbm', 'matplotlib'} & set(sys.modules))"
    )
    environment = installation.environment | {"DJANGO_SETTINGS_MODULE": "solaratlas.settings"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.stdout.strip() == "set()", done.stderr


@pytest.mark.parametrize(
    ("environment", "arguments", "words"),
    [
        ({}, ["biuld"], "no command"),
        ({}, ["build", "nowhere"], "no region"),
        ({}, ["build", "x", "--from", "June"], "not a date"),
        ({"SOLARATLAS_WORKERS": "many"}, ["serve"], "whole number"),
        ({"SOLARATLAS_DATA_DIR": "/dev/null/data"}, ["serve"], "cannot be used"),
        ({"DATABASE_URL": "what"}, ["serve"], "DATABASE_URL"),
        ({"SOLARATLAS_STORAGE_URL": "ftp://files"}, ["serve"], "SOLARATLAS_STORAGE_URL"),
    ],
)
def test_bad_input_ends_with_a_sentence(tmp_path, environment, arguments, words):
    assert words in Installation(tmp_path, **environment).run(*arguments, status=2).stderr


def test_serve_starts_everything_and_ctrl_c_stops_it(installation):
    with installation.serving() as url:
        started = children(installation)
        assert {word for child in started for word in child.cmdline()} >= {
            "long",
            "short",
            "scheduler",
        }
        assert b"Make your own solar atlas" in fetch(url)
        with pytest.raises(OSError), socket.socket() as other_address:
            other_address.connect(("127.0.0.2", int(url.rsplit(":", 1)[1])))
        taken = installation.run("serve", "--port", url.rsplit(":", 1)[1], status=2)
    assert "--port" in taken.stderr
    assert installation.server.returncode == 0
    assert not any(child.is_running() for child in started)
    assert "/setup/?token=" in installation.log and "Traceback" not in installation.log
    assert (installation.data / "secret_key").stat().st_mode & 0o077 == 0


def test_data_from_a_newer_release_is_refused(migrated, tmp_path):
    installation = migrated.copy(tmp_path)
    installation.run("migrate")
    with sqlite3.connect(installation.data / "solaratlas.sqlite3") as database:
        database.execute(
            "INSERT INTO django_migrations VALUES (9999, 'maps', '9999_future', '2099-01-01')"
        )
    assert "database was written by a newer" in installation.run("serve", status=2).stderr
    (installation.data / "format_version").write_text("99")
    assert "folder was written by a newer" in installation.run("serve", status=2).stderr


def test_the_deployment_check_is_clean_in_production(tmp_path):
    production = Installation(
        tmp_path, SOLARATLAS_HTTPS="true", SOLARATLAS_ALLOWED_HOSTS="atlas.example"
    )
    production.run("check", "--deploy", "--fail-level", "WARNING")


def test_the_compose_file_runs_commands_that_exist():
    from django.core.management import get_commands, load_command_class

    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert all("healthcheck" in service for service in services.values())
    for service in (one for one in services.values() if "build" in one):
        check = service["healthcheck"]["test"]
        for name, *options in [
            service["command"],
            *([check[2:]] if check[1] == "solaratlas" else []),
        ]:
            load_command_class(get_commands()[name], name).create_parser("", name).parse_args(
                options
            )
        assert "${POSTGRES_PASSWORD:?" in service["environment"]["DATABASE_URL"]


def killed_at(site, module, name, call, *arguments):
    """Run a command that is killed as it comes to a function for the `call`th time."""
    script = (
        "import itertools, os, pkgutil, django; django.setup()\n"
        f"owner = pkgutil.resolve_name({module!r})\n"
        f"real, calls = getattr(owner, {name!r}), itertools.count(1)\n"
        f"setattr(owner, {name!r}, lambda *a: os._exit(9) if next(calls) == {call} else real(*a))\n"
        "from solaratlas.cli import main; main()"
    )
    environment = site.environment | {"DJANGO_SETTINGS_MODULE": "solaratlas.settings"}
    command = [sys.executable, "-c", script, *map(str, arguments)]
    assert subprocess.run(command, env=environment).returncode == 9


def test_a_kill_during_the_first_start_costs_nothing(installation):
    recorder = "django.db.migrations.recorder:MigrationRecorder"
    killed_at(installation, recorder, "record_applied", 2, "doctor", "database")
    installation.run("doctor", "clean-up")
    installation.environment["SOLARATLAS_STORAGE_URL"] = "/dev/null/files"
    assert "SOLARATLAS_STORAGE_URL" in installation.run("serve", status=2).stderr


def test_a_killed_restore_is_not_served_and_is_finished_by_another(installation, tmp_path):
    shutil.unpack_archive(ROOT / "tests/upgrades/format-1/data.tar.xz", tmp_path, filter="data")
    backup = tmp_path / "backup.zip"
    killed_at(installation, "solaratlas.services.backups", "_end_restore", 1, "restore", backup)
    assert "restore` again" in installation.run("serve", status=2).stderr
    installation.run("restore", backup)
    installation.set_up(["doctor", "files"], ["doctor", "clean-up"])
