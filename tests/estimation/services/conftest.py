import pytest

from estimation.services.regions import add_region
from tests.estimation import factories as made


@pytest.fixture
def region(db, tmp_path):
    return add_region("r", made.outline(tmp_path, 0, 10, 1, 11), 0.25)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"
