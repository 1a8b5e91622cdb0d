import pytest

from solaratlas.errors import NewerFormatError
from stations.services import measurements
from stations.store import series_file
from tests.stations.factories import (
    GOOD,
)


def test_a_series_from_a_later_release_is_refused(station, store, monkeypatch):
    store(GOOD)
    monkeypatch.setattr(series_file, "SERIES_FORMAT", 0)
    with pytest.raises(NewerFormatError):
        measurements.load(station)
