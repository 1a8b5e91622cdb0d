from datetime import UTC, datetime

import numpy as np

from stations.models import Station
from stations.services import measurements
from tests.stations.factories import (
    GOOD,
    assert_same,
    logged,
    series,
)


def test_a_station_without_data_gives_an_empty_table(station):
    table = measurements.load(station)
    assert table.empty
    assert " ".join(table) == "start end ghi dni dhi temp_air relative_humidity wind_speed"


def test_flagged_and_excluded_values_are_kept_but_not_used(station, store, changes):
    table = series()
    table.loc[12, "ghi"] = 2500
    store(logged(table, -7))
    period = station.exclusions.create(
        start=datetime(2021, 3, 21, 17, 30, tzinfo=UTC),
        end=datetime(2021, 3, 21, 20, tzinfo=UTC),
        reason="Dust",
    )
    assert list(np.flatnonzero(measurements.load(station).ghi.isna())) == [12, 34, 35, 36]
    assert_same(measurements.with_flags(station), table)
    period.delete()
    assert measurements.load(station).ghi.isna().sum() == 1
    assert changes == [1, 2, 3]


def test_a_reference_is_kept_apart_from_the_measurements(station, store):
    store(GOOD, reference="NSRDB")
    assert measurements.load(station).empty
    assert_same(measurements.references(station)["NSRDB"], series())
    assert Station.objects.get().remembered == {}


def test_moving_a_station_checks_its_data_again(station, store, changes):
    store(GOOD)
    station.name = "Renamed"
    station.save()
    assert changes == [1]
    station.longitude = 110.95
    station.save()
    assert changes == [1, 2]
    assert not (measurements.load(station).ghi > 0).any()
