import pytest

from solaratlas.errors import InputError
from solaratlas.services.import_roots import importable_path

pytestmark = pytest.mark.django_db


def test_only_paths_under_a_root_may_be_named(settings, tmp_path):
    root = tmp_path / "incoming"
    root.mkdir()
    (root / "link").symlink_to(tmp_path)
    settings.IMPORT_ROOTS = [str(root)]
    assert importable_path("scenes") == importable_path(str(root / "scenes")) == root / "scenes"
    for name in ("..", str(tmp_path), "link/other", f"{root}2", "a\0"):
        with pytest.raises(InputError, match="outside"):
            importable_path(name)
