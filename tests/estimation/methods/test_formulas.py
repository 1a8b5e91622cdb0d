"""Each formula against an independent source: pvlib, mgcv, a direct sum or worked values."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from estimation import clear_sky, ground_reflectance
from estimation.decomposition import normal_irradiance, split
from estimation.ground_reflectance import Brightness, with_background
from estimation.integration import integrate
from estimation.methods import osisaf
from estimation.methods._shared import splines
from estimation.methods.ensemble import predictors
from estimation.observations import Observations
from solaratlas import sun
from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR
from tests.estimation.methods.references import ckde_table_error, mgcv_error


@pytest.mark.parametrize("place", [(36.6, -116.02, 1007), (-33.51, 151.2, 20), (52.1, 5.2, 0)])
def test_the_clear_sky_is_pvlibs(place):
    times = np.datetime64("2019-01-01T00", "s") + np.arange(0, 8760, 37) * HOUR
    cosine = np.maximum(sun.cos_zenith(times, *place[:2]), 0.1)
    zenith = np.degrees(np.arccos(cosine))
    turbidity = pvlib.clearsky.lookup_linke_turbidity(pd.DatetimeIndex(times, tz="UTC"), *place[:2])
    mass = pvlib.atmosphere.get_absolute_airmass(
        pvlib.atmosphere.get_relative_airmass(zenith), pvlib.atmosphere.alt2pres(place[2])
    )
    theirs = pvlib.clearsky.ineichen(zenith, mass, turbidity.to_numpy(), place[2], 1.0)["ghi"]
    ours = clear_sky.climatological_kt(times, made.site(*place), cosine[:, None])[:, 0]
    np.testing.assert_allclose(ours, theirs / cosine, atol=0.01)  # ours has twelve equal months


def test_the_split_is_pvlibs_disc_and_closes():
    start = FIRST + np.arange(240) * HOUR
    top = sun.mean_extraterrestrial(start, start + HOUR, 10.0, 0.0)
    ghi = top * np.random.default_rng(0).uniform(0.05, 0.8, len(top))
    ghi[12] = np.nan
    dni, dhi = (each[:, 0] for each in split(ghi[:, None], start, start + HOUR, made.site()))
    cosine = top / normal_irradiance(start, start + HOUR)
    np.testing.assert_allclose(dni * cosine + dhi, ghi, atol=0.01)
    assert dni[0] == dhi[0] == 0 and np.nanmin(dhi) >= 0
    high = (cosine > 0.3) & np.isfinite(ghi)
    theirs = pvlib.irradiance.disc(ghi, np.degrees(np.arccos(cosine)), pd.DatetimeIndex(start))
    np.testing.assert_allclose(dni[high], theirs["dni"][high], atol=12)


@pytest.mark.parametrize(
    ("aerosol", "mu", "expected"),
    [
        (osisaf.MARITIME, 1.0, (0.8026, 0.8208)),
        (osisaf.MARITIME, 0.5, (0.7172, 0.7335)),
        (osisaf.CONTINENTAL, 1.0, (0.7851, 0.8024)),
        (osisaf.CONTINENTAL, 0.5, (0.6864, 0.7015)),
    ],
)
def test_frouins_transmittances(aerosol, mu, expected):
    found = osisaf.clear_transmittances(mu, 2.0, 0.3, 1 / 23, 0.2, aerosol)
    assert found == pytest.approx(expected, abs=1e-4)


def test_absorption_and_albedos():
    assert osisaf.ozone_absorption(0.6) == pytest.approx(0.03070, abs=1e-5)
    assert osisaf.vapour_absorption(4.0) == pytest.approx(0.14547, abs=1e-5)
    assert osisaf.rayleigh_albedo(1.0) == pytest.approx(0.03769, abs=1e-5)
    assert osisaf.sea_albedo(np.array([1, 0.5])) == pytest.approx([0.0244, 0.0697], abs=1e-4)


@pytest.mark.parametrize("surface", [0.0, 0.05, 0.2, 0.35])
def test_the_cloud_albedo_inverts_equation_14(surface):
    cloud, loss = np.linspace(0, 0.85, 18), 1.12
    excess = 0.75 * cloud + 0.65 * (1 - cloud * loss) ** 2 * surface / (1 - 0.96 * surface * cloud)
    found = osisaf.cloud_albedo(excess, surface, 0.65, 0.75, loss)
    np.testing.assert_allclose(found, cloud, atol=1e-6)


def test_osisaf_flags_each_case_and_estimates_only_the_valid():
    times = FIRST + np.array([12, 12, 12, 12, 6, 12]) * HOUR + np.arange(6) * HOUR // 60
    seen = Observations(times, times, made.site(), {})
    reflectance = np.array([0.12, 0.6, 0.8, 1.9, 0.12, np.nan])[:, None] * seen.cos_zenith
    ground = np.array([0.12, 0.12, 0.8, 0.12, 0.12, 0.12])[:, None]
    seen = seen.with_channels({"refl_0_64": reflectance, "background": ground})
    method = osisaf.OsiSaf(["refl_0_64"], {"calibrate": "no"})
    assert method.flags(seen)[:, 0].tolist() == list(osisaf.SkyClass)
    clearness = method.estimate(seen).clearness[:, 0]
    assert 0.7 < clearness[0] < 0.8 and 0.2 < clearness[1] < 0.45 and np.isnan(clearness[3:]).all()


def test_osisaf_finds_the_constants_that_made_the_ground_data():
    record = made.station()
    truth = osisaf.OsiSaf(["refl_0_64"], {"calibrate": "no"}, {"visibility": 8.0, "gain": 0.7})
    ground = record.ground.assign(ghi=made.applied(truth, record).ghi[:, 0])
    state = made.fitted("osisaf", [record.with_ground(ground)], calibrate="yes").state
    assert state["visibility"] == pytest.approx(8, rel=0.15)
    assert state["gain"] == pytest.approx(0.7, rel=0.07)


def test_ckdes_table_agrees_with_a_direct_evaluation():
    assert ckde_table_error([made.station(days=60)]) < 0.005


def test_ckde_says_when_it_has_no_spatial_deviation():
    study = [made.station(days=60)]
    assert len(made.fitted("ckde", study).panels()) > 1
    lone = made.fitted("ckde", study, channels="refl_0_64")
    assert len(lone.panels()) == 1 and "one class" in lone.notes()[0]


def additive_sample():
    random = np.random.default_rng(1)
    x = random.uniform(size=(5, 2000))
    x[1] = 0.6 * x[0] + 0.4 * x[1]
    y = np.sin(6 * x[0]) + np.exp(2 * x[1]) + 4 * (x[2] - 0.5) ** 2 + x[3]
    return list(x), y + random.normal(0, 0.4, 2000)


def test_the_splines_agree_with_mgcv(tmp_path):
    assert mgcv_error(*additive_sample(), tmp_path) < 0.005


def test_stepwise_selection_drops_the_idle_term_and_the_band_holds_the_truth():
    columns, y = additive_sample()
    model = splines.fit(columns, y, stepwise=True)
    assert model.terms == [0, 1, 2, 3]
    truth = 4 * (np.linspace(*model.spans[2], 512) - 0.5) ** 2 - np.mean(
        4 * (columns[2] - 0.5) ** 2
    )
    assert np.mean(np.abs(model.tables[2] - truth) < 2.5 * model.errors[2]) > 0.9
    assert model.errors[2].max() < 0.1


@pytest.mark.parametrize(("days", "tolerance"), [(40, 0.012), (2, 0.06)])
@pytest.mark.parametrize("longitude", [0.0, 175.0])
def test_the_background_is_the_ground_under_the_clouds(days, tolerance, longitude):
    seen = made.station(days=days, longitude=longitude).observations
    found = with_background(seen, Brightness("refl_0_64")).channels[ground_reflectance.CHANNEL]
    high = seen.cos_zenith > 0.5
    np.testing.assert_allclose(found[high], made.GROUND_ALBEDO, atol=tolerance)


def test_the_background_follows_the_season_and_the_time_of_day():
    seen = made.station(days=120).observations
    hours = (seen.time - FIRST)[:, None] / HOUR
    more = 0.1 * hours / hours.max() + 0.08 * (18 - hours % 24) / 12
    brighter = seen.with_channels(
        {"refl_0_64": seen.channels["refl_0_64"] + more * seen.cos_zenith}
    )
    found = with_background(brighter, Brightness("refl_0_64")).channels[ground_reflectance.CHANNEL]
    high = seen.cos_zenith > 0.3
    np.testing.assert_allclose(found[high], (made.GROUND_ALBEDO + more)[high], atol=0.02)


@pytest.mark.parametrize("follows_sun", [True, False])
def test_counts_are_divided_by_the_suns_height_only_if_they_follow_it(follows_sun):
    seen = made.station(days=60).observations
    values = seen.channels["refl_0_64"] / (1 if follows_sun else np.maximum(seen.cos_zenith, 0.01))
    counts = seen.with_channels({"count_0_64": 29 + 900 * values})
    assert Brightness.of("count_0_64", [counts]).follows_sun == follows_sun


def test_window_means_are_those_of_the_line_through_the_scenes():
    seen = with_background(made.station().observations, brightness := Brightness("refl_0_64"))
    start = FIRST + (np.arange(20) * 24 + 11) * HOUR
    inputs, _others = predictors.describe(seen, ["refl_0_64"], brightness, start, start + HOUR)
    cloud = predictors.cloudiness(seen, "refl_0_64", brightness)[:, 0]
    moments = sun.unix_seconds(start)[:, None] + np.arange(5, 3600, 10)
    expected = np.interp(moments, sun.unix_seconds(seen.time), cloud).mean(axis=1)
    np.testing.assert_allclose(inputs["cloud index"][:, 0], expected, atol=1e-4)


def test_a_stack_of_indices_is_integrated_as_each_is_alone():
    record = made.station(days=3)
    stack = np.random.default_rng(0).uniform(size=(3, *record.observations.shape))
    stack[:, 66:80] = stack[:, 20:22] = np.nan
    together = integrate(record.observations, stack, *record.bounds, index="clear_sky").irradiance
    for layer, found in zip(stack, together, strict=True):
        alone = integrate(record.observations, layer, *record.bounds, index="clear_sky")
        np.testing.assert_array_equal(found, alone.irradiance)
    assert np.isnan(together[:, 36]).all() and np.isfinite(together[:, 10]).all()
