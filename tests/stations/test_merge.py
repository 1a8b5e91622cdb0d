import numpy as np
import pandas as pd

from stations.services import measurements
from tests.stations.factories import (
    GOOD,
    assert_same,
    logged,
    said,
    series,
)


def test_the_later_file_wins_an_overlap_but_not_with_a_bad_value(station, store):
    first = series()
    second = first[48:].assign(ghi=first.ghi[48:] * 0.98)
    second.loc[[60, 61], "ghi"] = [np.nan, 2500]
    store(logged(first, -7))
    assert "46 values overlap logger.csv" in said(store(logged(second, -7)).report)
    expected = first.assign(ghi=first.ghi.where(first.index.isin([*range(48), 60, 61]), second.ghi))
    assert_same(measurements.load(station), expected)


def test_the_finer_step_wins_where_it_covers_most_of_the_sunlight(station, store):
    hours = series()
    store(
        logged(hours[24:58], -7), tz="UTC-7", label="end"
    )  # a whole day, and the next until 10:00
    store("date,GHI (W/m2)\n" + "".join(f"2021-03-{day},{200 + day}\n" for day in range(20, 24)))
    table = measurements.load(station)
    assert list((table.end - table.start) / pd.Timedelta("1h")) == [24, *[1] * 24, 24, 24]
    assert (table.start.to_numpy()[1:] == table.end.to_numpy()[:-1]).all()


def test_hours_that_are_half_an_hour_apart_are_not_counted_twice(station, store):
    store(GOOD)
    store(logged(series(start="2021-03-22 07:30"), -7), tz="UTC-7", label="end")
    table = measurements.load(station)
    assert (table.start.to_numpy()[1:] >= table.end.to_numpy()[:-1]).all()
    assert (table.start.dt.minute == 30).sum() == 96
    assert len(table) == 96 + 48
