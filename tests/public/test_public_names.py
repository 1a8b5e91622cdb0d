"""Programs written against a release keep working. The records of releases are never remade."""

import ast
import json
import subprocess
import sys
from collections import Counter
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import pytest

import solaratlas
from tests.public import describe

ROOT = Path(__file__).parents[2]
RELEASES = {
    path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")
}


@pytest.fixture(params=sorted(RELEASES))
def release(request, monkeypatch):
    monkeypatch.chdir(ROOT)
    return RELEASES[request.param]


def test_there_is_a_release():
    assert RELEASES


def test_every_python_name_takes_the_same_calls(release):
    now = describe.python_names()
    assert release["python"].keys() - now.keys() == set()
    for name, then in release["python"].items():
        if then is not None:
            added = [one for one in now[name] if one not in then]
            assert [one for one in now[name] if one in then] == then, name
            assert all("=" in one for one in added), name
            by_place = [one for one in then if one.startswith("POSITIONAL")]
            assert now[name][: len(by_place)] == by_place, name


@pytest.mark.parametrize("part", ["commands", "routes"])
def test_every_option_route_and_field_is_still_there(release, part):
    now = getattr(describe, part)()
    assert release[part].keys() - now.keys() == set()
    assert {name: then for name, then in release[part].items() if set(then) - set(now[name])} == {}


def test_the_manual_lists_exactly_the_public_names(monkeypatch):
    monkeypatch.chdir(ROOT)
    for module, names in describe.listed_names().items():
        assert sorted(names) == sorted(import_module(module).__all__)
    assert solaratlas.__version__ == version("solaratlas")


def test_the_front_door_is_lazy_and_loads_no_django():
    script = (
        "import sys, solaratlas\n"
        "assert 'numpy' not in sys.modules\n"
        "[getattr(solaratlas, name) for name in solaratlas.__all__]\n"
        "assert 'django' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_no_two_classes_share_a_name():
    files = [path for app in describe.APPS for path in (ROOT / app).rglob("*.py")]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text()))]
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert {name for name, count in counts.items() if count > 1} == {"Command", "Meta", "Migration"}
