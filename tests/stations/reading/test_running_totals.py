import numpy as np
import pandas as pd
import pytest

from stations.options import Options
from stations.reading import read_bytes
from tests.stations.factories import TUCSON, assert_same, logged, read, series

NAMES = "time,Daily irradiation (Wh/m2)"


def summed(truth, reset_hour=7):
    hours = (truth.end - truth.start) / pd.Timedelta("1h")
    days = (truth.start - pd.Timedelta(hours=reset_hour)).dt.date
    return truth.assign(ghi=(truth.ghi * hours).groupby(days).cumsum())


@pytest.mark.parametrize(("step", "reset_hour"), [("10min", 7), ("1h", 7), ("1h", 0)])
def test_totals_become_intervals_also_if_they_start_again_by_daylight(step, reset_hour):
    truth = series(step=step)
    table, report = read(logged(summed(truth, reset_hour), -7, names=NAMES))
    assert_same(table, truth, tolerance=0.1)
    assert (report.assumption("totals").value, report.needs_person) == ("running", False)


@pytest.mark.parametrize("mark", [np.nan, 0])
def test_energy_gained_during_a_gap_is_not_put_into_one_interval(mark):
    truth = series()
    totals = summed(truth)
    totals.loc[[35, 36], "ghi"] = mark
    table = read(logged(totals, -7, names=NAMES), tz="UTC-7").table
    assert_same(table, truth.assign(ghi=truth.ghi.mask(truth.index.isin([35, 36, 37]))))


def test_totals_without_a_unit_of_energy_wait_for_a_person_and_the_option_decides():
    totals = summed(series())
    text = logged(totals, -7, names="time,Radiation")
    assert read(text).report.assumption("totals").needs_person
    assert not read(text, totals="running").report.needs_person
    assert_same(read(text, totals="interval", tz="UTC-7", label="end", unit="W/m2").table, totals)


@pytest.mark.parametrize(("step", "last_hour"), [("1h", 11), ("3h", 24), ("10min", 24)])
def test_mornings_and_coarse_steps_are_no_totals(step, last_hour):
    truth = series(step=step, cloud=0)
    truth = truth[(truth.start - pd.Timedelta("7h")).dt.hour <= last_hour]
    assert read(logged(truth, -7), tz="UTC-7").report.assumption("totals") is None


def test_a_few_hours_are_read_as_the_stations_last_file_was():
    truth = series()
    remembered = {"Table": read(logged(summed(truth), -7, names=NAMES)).report.to_remember()}
    hours = logged(summed(truth)[10:14], -7, names=NAMES).encode()
    table = read_bytes(hours, Options(), TUCSON, remembered).table
    np.testing.assert_allclose(table.ghi, [np.nan, *truth.ghi[11:14]], atol=0.1)
