"""Each formula against pvlib or a published table."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from solaratlas import atmosphere

ZENITH = np.linspace(0, 87, 30)
COS_ZENITH = np.cos(np.radians(ZENITH))


def test_the_air_mass_is_pvlibs():
    theirs = pvlib.atmosphere.get_relative_airmass(ZENITH, "kastenyoung1989")
    np.testing.assert_allclose(atmosphere.air_mass(COS_ZENITH), theirs, rtol=1e-6)


def test_the_pressure_is_pvlibs():
    altitude = np.array([-400.0, 0, 1000, 5000])
    theirs = pvlib.atmosphere.alt2pres(altitude) / 101325
    np.testing.assert_allclose(atmosphere.relative_pressure(altitude), theirs, rtol=1e-4)


def test_haurwitz_is_pvlibs_and_is_held_at_low_sun():
    ours = atmosphere.HAURWITZ_GHI * COS_ZENITH * atmosphere.haurwitz(COS_ZENITH)
    np.testing.assert_allclose(ours, pvlib.clearsky.haurwitz(pd.Series(ZENITH))["ghi"], rtol=1e-6)
    assert atmosphere.haurwitz(np.array([-0.5, 0.01])) == pytest.approx([np.exp(-1.18)] * 2)


def test_the_saturation_vapour_pressure_is_that_of_the_steam_tables():
    found = atmosphere.saturation_vapour_pressure([0, 20, 40])
    assert found == pytest.approx([0.611, 2.339, 7.384], rel=2e-3)


def test_the_turbidity_is_pvlibs_for_several_places_at_once():
    latitude, longitude = np.array([36.6, -33.51, 52.1]), np.array([-116.02, 151.2, 5.2])
    # The middles of twelve equal months, where ours takes each month's value as it is.
    seconds = (np.arange(12) + 0.5) / 12 * 365 * 86400
    times = np.datetime64("2019-01-01", "s") + seconds.astype("timedelta64[s]")
    theirs = [
        pvlib.clearsky.lookup_linke_turbidity(
            pd.DatetimeIndex(times, tz="UTC"), *place, interp_turbidity=False
        )
        for place in zip(latitude, longitude, strict=True)
    ]
    ours = atmosphere.linke_turbidity(times, latitude, longitude)
    np.testing.assert_allclose(ours.T, theirs, atol=0.02)
