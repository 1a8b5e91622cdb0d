"""Each compiled or rearranged sum against the plain way of writing it."""

import numba
import numpy as np
import pytest

from estimation import features, ground_reflectance
from estimation.grid import Grid
from estimation.integration import LONGEST_GAP
from estimation.methods import ckde
from estimation.methods._shared import splines
from estimation.methods.ensemble import blending
from estimation.methods.ensemble.kernel_ridge import KernelRidge
from estimation.methods.ensemble.time_means import time_means
from estimation.observations import Observations, Sites
from solaratlas import sun
from solaratlas.kernels import fast_exp


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_decay_is_the_exponential():
    called = numba.njit(lambda x: fast_exp(x))
    x = np.array([0, 1e-6, 0.3466, 1, 12.5, 79, 200, np.inf], "float32")
    np.testing.assert_allclose([*map(called, x)], np.exp(-x.astype(float)), rtol=1e-5, atol=1e-30)


def test_ckdes_look_up(random):
    tables, cuts, span = random.random((3, 20, 3), "f4"), np.array([0.3, 0.6]), (0.1, 0.9)
    reflectance, deviation, factor = random.random((3, 2500), "f4")
    reflectance[::7], deviation[::11] = np.nan, np.nan
    found = np.empty((3, 2500), "f4")
    ckde._look_up(reflectance, deviation, factor, cuts, np.array(span, "f4"), tables, found)
    for level in range(3):
        lines = [np.interp(reflectance, np.linspace(*span, 20), own[:, level]) for own in tables]
        plain = np.choose(np.digitize(deviation, cuts), lines) * factor + 0 * deviation
        np.testing.assert_allclose(found[level], plain, atol=1e-5)


def test_an_additive_models_tables(random):
    columns = list(random.normal(size=(2, 500)))
    model = splines.fit(columns, np.sin(columns[0]) + columns[1] ** 2)
    wider = [2 * column.reshape(20, 25) for column in columns]
    plain = model.intercept + sum(
        np.interp(wider[term], np.linspace(*span, len(table)), table)
        for term, span, table in zip(model.terms, model.spans, model.tables, strict=True)
    )
    np.testing.assert_allclose(model.predict(wider), plain, atol=1e-4)


def test_the_kernels_sum(random):
    x = random.normal(size=(700, 6)).astype("float32")
    model = KernelRidge.of(x, np.sin(x[:, 0]) + x[:, 1] * x[:, 2], np.ones(700))
    z = (x.astype(float) - model.centre) * model.scale
    kernel = blending.matern(blending.squared_distances(z, model.centres.astype(float)))
    plain = kernel @ model.weights + z @ model.slopes + model.intercept
    np.testing.assert_allclose(model.predict(x), plain, atol=1e-3)


def test_time_means_through_gaps(random):
    scans = np.arange(48)[:, None] * 1800.0 + random.uniform(0, 600, (48, 12))
    series = random.random((18, 48, 12), "f4")  # more than are summed at once
    series[:, random.random((48, 12)) < np.linspace(0, 1, 12)] = np.nan
    start = np.arange(-2, 26) * 3600.0
    hour, later = (start, start + 3600), (start + 1800, start + 7200)
    wanted = [(values, hour) for values in series]
    wanted.append((wanted[0][0], later))

    def line(times, values, now):
        after = np.searchsorted(times, now).clip(0, len(times) - 1)
        before = np.maximum(after - 1, 0)
        nearest = values[np.where(now - times[before] < times[after] - now, before, after)]
        is_long = times[after] - times[before] > LONGEST_GAP
        return np.where(is_long, nearest, np.interp(now, times, values))

    for means, (values, window) in zip(time_means(scans, wanted), wanted, strict=True):
        now = np.linspace(*window, 1000)
        for site in range(11):
            seen = np.isfinite(values[:, site])
            plain = line(scans[seen, site], values[seen, site], now).mean(axis=0)
            np.testing.assert_allclose(means[:, site], plain, atol=2e-3)
        assert np.isnan(means[:, 11]).all()


def test_the_darkest_scenes(random):
    values = random.uniform(0.1, 0.4, (40, 30)).astype("float32")
    values[random.random(values.shape) < np.linspace(0, 0.8, 30)] = np.nan
    values[:, -1] = np.nan
    plain = []
    for column in values.T[:-1]:
        seen = np.sort(column[np.isfinite(column)])
        low = seen[int(0.08 * len(seen))]
        plain.append(seen[(seen >= low - 0.02) & (seen <= low + 0.03)].mean())
    np.testing.assert_allclose(ground_reflectance._darkest(values), [*plain, np.nan], rtol=1e-6)


@pytest.mark.parametrize("satellite", [-75.2, None])
def test_the_angle_between_sun_and_satellite(random, satellite):
    times = np.arange("2024-05-01", "2024-05-02", 3600, "datetime64[s]")
    place = random.uniform(-70, 70, 50), random.uniform(-140, -10, 50)
    seen = Observations(times, times, Sites(*place, *np.ones((2, 50))), {}, None, satellite)
    view, view_azimuth = map(np.radians, features.satellite_angles(seen))
    zenith, azimuth = map(np.radians, sun.position(times[:, None], *place))
    across = np.sin(zenith) * np.sin(view) * np.cos(azimuth - view_azimuth)
    plain = np.cos(zenith) * np.cos(view) + across
    np.testing.assert_allclose(features.cos_backscatter(seen, times), plain, atol=1e-6)


@pytest.mark.parametrize("north", [10, 68])
def test_a_months_extraterrestrial_mean_on_a_map(north):
    place = Grid(178.3, north, 0.1, 40, 5).centres()
    start = np.array(["2024-06-01", "2024-11-01"], "datetime64[s]")
    end = start + np.array([7, 30], "timedelta64[D]")
    seen = Observations(start, end, Sites(*place, *np.ones((2, 200))), {})
    plain = sun.mean_extraterrestrial(start[:, None], end[:, None], *place)
    np.testing.assert_allclose(seen.extraterrestrial, plain, rtol=1e-5, atol=1e-4)
