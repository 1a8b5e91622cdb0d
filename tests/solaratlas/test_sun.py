import numpy as np
import pandas as pd
import pvlib
import pytest

from solaratlas import sun
from solaratlas.kernels import ShapeError

TIMES = pd.date_range("1995-01-01", "2040-01-01", periods=3001, tz="UTC").floor("s")
NAIVE = TIMES.tz_localize(None).to_numpy()
SITES = [(52, 5), (-33.5, -59.5), (0, 179.9), (78, 16), (-90, 0), (-17, 181)]


@pytest.mark.parametrize(("latitude", "longitude"), SITES)
def test_position_agrees_with_spa(latitude, longitude):
    spa = pvlib.solarposition.spa_python(TIMES, latitude, longitude)
    zenith, azimuth = sun.position(NAIVE, latitude, longitude)
    assert np.abs(zenith - spa["zenith"]).max() < 0.02
    turned = (azimuth - spa["azimuth"] + 180) % 360 - 180
    assert np.abs(turned * np.sin(np.radians(zenith))).max() < 0.03
    assert sun.cos_zenith(NAIVE, latitude, longitude) == pytest.approx(np.cos(np.radians(zenith)))


def test_delay_moves_the_sun_as_time_does():
    later = sun.cos_zenith(NAIVE + np.timedelta64(470, "s"), 11.6, 43.1)
    assert sun.cos_zenith(NAIVE, 11.6, 43.1, delay=470) == pytest.approx(later, abs=1e-4)


def test_eccentricity_agrees_with_spa():
    distance = pvlib.solarposition.nrel_earthsun_distance(TIMES)
    assert sun.eccentricity(NAIVE) == pytest.approx(distance.to_numpy() ** -2, abs=3e-4)


@pytest.mark.parametrize(("latitude", "longitude"), SITES)
@pytest.mark.parametrize("hours", [1, 24, 31 * 24])
def test_mean_extraterrestrial_is_the_mean_of_its_instants(latitude, longitude, hours):
    for start in np.array(["2024-03-01T06", "2024-06-10T17", "2024-12-01T00"], "datetime64[s]"):
        instants = start + np.arange(15, hours * 3600, 30).astype("timedelta64[s]")
        expected = sun.extraterrestrial(instants, latitude, longitude).mean()
        mean = sun.mean_extraterrestrial(
            start, start + np.timedelta64(hours, "h"), latitude, longitude
        )
        assert mean == pytest.approx(expected, rel=1e-3, abs=0.05)


def test_an_interval_of_no_length_is_its_instant():
    mean = sun.mean_extraterrestrial(NAIVE, NAIVE, 52, 5)
    assert mean == pytest.approx(sun.extraterrestrial(NAIVE, 52, 5), abs=0.05)


def test_sunrise_and_sunset_agree_with_spa():
    day = pd.DatetimeIndex(["2024-06-21"], tz="UTC")
    spa = pvlib.solarposition.sun_rise_set_transit_spa(day, 52, 5).iloc[0]
    expected = [(spa[name] - day[0]).total_seconds() / 3600 for name in ("sunrise", "sunset")]
    assert sun.sunrise_sunset("2024-06-21", 52, 5) == pytest.approx(expected, abs=0.02)


def test_polar_day_lasts_a_day_and_polar_night_no_time():
    rise, fall = sun.sunrise_sunset(["2024-06-21", "2024-12-21"], 80, 0)
    assert fall - rise == pytest.approx([24, 0])


def test_satellite_position_agrees_with_pyorbital():
    from pyorbital.orbital import get_observer_look

    one = np.ones(1)
    azimuth, elevation = get_observer_look(
        -75.2 * one, 0 * one, 35786 * one, NAIVE[:1], -116 * one, 36.6 * one, 0 * one
    )
    expected = (90 - elevation[0], azimuth[0])
    assert sun.satellite_position(36.6, -116, -75.2) == pytest.approx(expected, abs=0.1)


def test_single_precision_scan_offsets_give_the_same_sun():
    random = np.random.default_rng(0)
    times = np.datetime64("1990-01-01", "s") + random.integers(0, 60 * 365 * 86400, (50, 1))
    place = random.uniform(-90, 90, 200), random.uniform(-180, 200, 200)
    delay = random.uniform(-100, 1600, (50, 200)).astype("float32")
    exact = sun.cos_zenith(times, *place, delay.astype(float))
    np.testing.assert_allclose(sun.cos_zenith(times, *place, delay), exact, rtol=0, atol=1e-6)
    # Only scenes by cells are compiled; any other shape is worked out by numpy.
    by_cells = sun.cos_zenith(times.T, *(values[:, None] for values in place), delay.T)
    np.testing.assert_allclose(by_cells.T, exact, rtol=0, atol=1e-6)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(("sites", "delays"), [(2, (4, 3)), (3, (4, 2)), (3, (5, 3))])
def test_shapes_that_do_not_broadcast_are_named(sites, delays, dtype):
    with pytest.raises(ShapeError) as error:
        sun.cos_zenith(NAIVE[:4, None], np.zeros(3), np.zeros(sites), np.zeros(delays, dtype))
    assert f"times (4, 1), latitude (3,), longitude ({sites},), delay {delays}" in str(error.value)


@pytest.mark.parametrize(
    "call",
    [
        sun.position,
        sun.extraterrestrial,
        sun.solar_time,
        sun.sunrise_sunset,
        lambda times, *place: sun.mean_extraterrestrial(times, times, *place),
        lambda times, *place: sun.satellite_position(*place, 0),
    ],
)
def test_every_function_checks_its_shapes(call):
    with pytest.raises(ShapeError, match=r"\(3,\).*\(2,\)"):
        call(NAIVE[:4, None], np.zeros(3), np.zeros(2))


@pytest.mark.parametrize(("sites", "delays"), [(3, (4, 1)), (3, (1, 3)), (3, (3,)), (1, (4, 3))])
def test_single_precision_delays_broadcast(sites, delays):
    place, delay = np.full((2, sites), 20.0), np.full(delays, 300, "float32")
    expected = np.tile(sun.cos_zenith(NAIVE[:4, None], 20, 20, 300), 3)
    np.testing.assert_allclose(sun.cos_zenith(NAIVE[:4, None], *place, delay), expected, atol=1e-6)
