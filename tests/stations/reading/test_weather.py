import numpy as np
import pytest

from tests.stations.factories import TUCSON, UTRECHT, read, said, series


def with_temperature(name, low, high, site=TUCSON, start="2021-03-20 07:00"):
    truth = series(site, start)
    degrees = (low + (high - low) * truth.cosine / truth.cosine.max()).round(1)
    text = truth[["start", "end", "ghi"]].assign(**{name: degrees}).to_csv(index=False)
    return degrees, *read(text, site, tz="UTC")


@pytest.mark.parametrize("name", ["TA_F", "TA_F_MDS", "Tair_f", "TA_PI_F_1", "Temperature"])
def test_a_mark_for_gap_filled_is_not_fahrenheit(name):
    degrees, table, _report = with_temperature(name, 18, 41)
    np.testing.assert_allclose(table.temp_air, degrees)


@pytest.mark.parametrize("name", ["Temp_F", "TA (F)", "Temperature [degF]"])
def test_fahrenheit_in_a_name_is_converted(name):
    degrees, table, _report = with_temperature(name, 23, 41)
    np.testing.assert_allclose(table.temp_air, (degrees - 32) / 1.8)


@pytest.mark.parametrize(("low", "high"), [(44, 67), (30, 62), (42, 50)])
def test_values_too_hot_for_celsius_are_fahrenheit_and_that_is_said(low, high):
    degrees, table, report = with_temperature("Temperature", low, high)
    np.testing.assert_allclose(table.temp_air, (degrees - 32) / 1.8)
    assert "read as °F" in said(report)


def test_a_winter_that_is_too_warm_for_celsius_is_left_out():
    _degrees, table, report = with_temperature("Temperature", 28, 40, UTRECHT, "2021-01-10")
    assert table.temp_air.isna().all()
    assert "is left out" in said(report)
