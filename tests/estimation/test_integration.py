import numpy as np
import pytest

from estimation.integration import LONGEST_GAP, OBSERVED_WITHIN, integrate
from estimation.observations import Observations, Sites
from solaratlas import sun
from solaratlas.atmosphere import haurwitz
from solaratlas.kernels import ShapeError

HOUR = np.timedelta64(3600, "s")


def scenes(times, latitude=0.0, longitude=0.0, length=0, scan_offset=None):
    site = Sites(np.array([latitude]), np.array([longitude]), np.zeros(1), np.ones(1, bool))
    return Observations(times, times + np.timedelta64(length, "s"), site, {}, scan_offset)


def at(hours, day="2024-03-20"):
    return np.datetime64(day, "s") + (np.asarray(hours) * 3600).astype("timedelta64[s]")


def hourly(observations, clearness, day="2024-03-20", **options):
    start = at(np.arange(24), day)
    values = np.broadcast_to(np.asarray(clearness, float), observations.shape[:1])[:, None]
    result = integrate(observations, values, start, start + HOUR, **options)
    return type(result)(*(array[:, 0] for array in result))


@pytest.mark.parametrize(
    ("latitude", "longitude", "day"),
    [
        (0, 0, "2024-03-20"),
        (52, 5, "2024-12-21"),
        (80, 15, "2024-06-21"),
        (80, 15, "2024-12-21"),
        (-17, 180.5, "2024-01-10"),
        (-17, -179.5, "2024-01-10"),
    ],
)
def test_a_constant_index_gives_the_analytic_day(latitude, longitude, day):
    observations = scenes(at(np.arange(-24, 48, 0.5), day), latitude, longitude)
    clearness = np.where(observations.cos_zenith[:, 0] > 0.17, 0.6, np.nan)
    expected = 0.6 * sun.mean_extraterrestrial(at(0, day), at(24, day), latitude, longitude)
    total = hourly(observations, clearness, day).irradiance.mean()
    assert total == pytest.approx(expected, rel=0.002)


def test_it_matches_plain_interpolation_from_each_scan_time():
    times = at(np.arange(7, 17.5, 0.5))
    clearness = np.random.default_rng(1).uniform(0.1, 0.8, len(times))
    result = hourly(scenes(times, scan_offset=np.full((len(times), 1), 470.0)), clearness)
    moments = at((np.arange(288) + 0.5) / 12)
    index = np.interp(sun.unix_seconds(moments), sun.unix_seconds(times) + 470, clearness)
    expected = (index * sun.extraterrestrial(moments, 0, 0)).reshape(24, 12).mean(axis=1)
    assert result.irradiance == pytest.approx(expected, abs=0.1)


def test_a_short_gap_is_filled_and_marked():
    result = hourly(scenes(at([7, 8, 9, 10, 13, 14, 15, 16, 17])), 0.5)
    assert np.isfinite(result.irradiance).all()
    assert result.observed[9:13] == pytest.approx([1, 0.5, 0, 0.5], abs=0.03)


def test_a_long_gap_is_missing():
    result = hourly(scenes(at([7, 8, 9, 14, 15, 16, 17])), 0.5)
    assert np.flatnonzero(np.isnan(result.irradiance)).tolist() == [9, 10, 11, 12, 13]


def test_an_evening_is_held_to_sunset_but_not_to_the_morning():
    result = hourly(scenes(at([15, 16])), 0.5)
    assert np.isnan(result.irradiance[6:15]).all()
    assert result.irradiance[15:18] == pytest.approx(0.5 * result.extraterrestrial[15:18])
    assert (result.irradiance[:6] == 0).all()


def test_yesterday_does_not_fill_today():
    assert np.isnan(hourly(scenes(at([-9, -8, -7])), 0.5).irradiance[6:18]).all()


def test_period_means_come_back_unchanged():
    clearness = np.random.default_rng(2).uniform(0.1, 0.8, 24)
    observations = scenes(at(np.arange(24)), length=3600)
    expected = clearness * observations.extraterrestrial[:, 0]
    assert hourly(observations, clearness).irradiance == pytest.approx(expected, abs=0.3)


def test_the_clear_sky_index_falls_towards_the_horizon():
    observations = scenes(at(np.arange(8, 17)))
    held, falling = (hourly(observations, 0.7, index=name) for name in ("clearness", "clear_sky"))
    assert falling.irradiance[6] < 0.9 * held.irradiance[6]
    assert falling.irradiance[12] == pytest.approx(held.irradiance[12], rel=0.002)


def held(hour_angle, a, b, since, until):
    """-1 to hold the scene before, 0 for the one after, NaN for neither. The sun's height is
    a + b cos(hour angle)."""
    rate = 2 * np.pi / 86400
    previous, following = hour_angle - since * rate, hour_angle + until * rate
    seen_earlier, seen_later = previous > -np.pi, following < np.pi
    high_sun = np.arccos(np.clip((np.sin(np.radians(15)) - a) / b, -1, 1))
    unseen = high_sun - previous if seen_earlier else following + high_sun
    if seen_earlier == seen_later or min(unseen, 2 * high_sun) > LONGEST_GAP * rate:
        return np.nan
    return -1 if seen_earlier else 0


def step_by_step(observations, clearness, start, site):
    """One site's hours by the plain rules, from a clear-sky index at each five-minute step."""
    latitude, longitude = observations.sites.latitude[site], observations.sites.longitude[site]
    is_valid = np.isfinite(clearness[:, site])
    scans = (sun.unix_seconds(observations.time) + observations.scan_offset[:, site])[is_valid]
    values = (clearness / haurwitz(observations.cos_zenith))[is_valid, site]
    steps = (start[:, None] + np.arange(150, 3600, 300)).ravel()
    cosine = sun.cos_zenith(steps, latitude, longitude)
    ghi_extra = sun.extraterrestrial(steps, latitude, longitude)
    index, is_observed = np.zeros(len(steps)), np.zeros(len(steps))
    for step in np.flatnonzero(cosine > 0):
        now = sun.unix_seconds(steps[step])
        passed = np.searchsorted(scans, now, "right")
        since = now - scans[passed - 1] if passed else np.inf
        until = scans[passed] - now if passed < len(scans) else np.inf
        is_observed[step] = min(since, until) <= OBSERVED_WITHIN
        if since + until <= LONGEST_GAP:
            index[step] = np.interp(now, scans, values)
            continue
        nearest = passed - 1 if since <= until else passed
        if not is_observed[step]:
            angle = (sun.solar_time(steps[step], longitude) - 12) * np.pi / 12
            lat, declination = np.radians(latitude), sun.ephemeris(now).declination
            a, b = np.sin(lat) * np.sin(declination), np.cos(lat) * np.cos(declination)
            nearest = passed + held(angle, a, b, since, until)
        index[step] = values[int(nearest)] if np.isfinite(nearest) else np.nan
    parts = ghi_extra * haurwitz(cosine) * index, ghi_extra * is_observed, ghi_extra
    irradiance, seen, ghi_extra = (part.reshape(-1, 12).mean(axis=1) for part in parts)
    return (
        irradiance,
        np.divide(seen, ghi_extra, out=np.ones_like(ghi_extra), where=ghi_extra > 0),
        ghi_extra,
    )


def test_the_compiled_sums_match_the_plain_rules_through_gaps():
    random, count = np.random.default_rng(0), 300
    times, start = at(np.arange(-3, 27, 0.5), "2024-05-02"), at(np.arange(24), "2024-05-02")
    place = random.uniform(-85, 85, count), random.uniform(-180, 190, count)
    offsets = random.uniform(0, 600, (len(times), count)).astype("float32")
    sites = Sites(*place, np.zeros(count), np.ones(count, bool))
    observations = Observations(times, times, sites, {}, offsets)
    clearness = random.uniform(0.1, 0.8, observations.shape)
    is_lost = random.random(observations.shape) < np.linspace(0, 1, count)
    clearness[is_lost | (observations.cos_zenith < 0.26)] = np.nan
    found = integrate(observations, clearness, start, start + HOUR, index="clear_sky")
    plain = np.transpose(
        [step_by_step(observations, clearness, start, site) for site in range(count)], (1, 2, 0)
    )
    assert 0.05 < np.isnan(plain[0]).mean() < 0.5
    np.testing.assert_allclose(found, plain, rtol=1e-5, atol=1e-3)


def test_intervals_may_overlap_and_come_in_any_order():
    observations = scenes(at(np.arange(7, 17.5, 0.5)))
    clearness = np.random.default_rng(3).uniform(0.1, 0.8, observations.shape)
    hours = hourly(observations, clearness[:, 0]).irradiance
    found = integrate(observations, clearness, at([12, 0, 9]), at([13, 24, 13])).irradiance[:, 0]
    assert found == pytest.approx([hours[12], hours.mean(), hours[9:13].mean()], rel=1e-5)


def test_each_layer_of_a_stack_is_integrated_as_it_is_alone():
    observations, start = scenes(at([7, 8, 9, 14, 15, 16, 17])), at(np.arange(24))
    stack = np.random.default_rng(4).uniform(0.1, 0.8, (3, *observations.shape))
    stack[:, 1] = stack[2, 4] = np.nan
    together = integrate(observations, stack, start, start + HOUR).irradiance
    alone = [integrate(observations, each, start, start + HOUR).irradiance for each in stack[:2]]
    np.testing.assert_array_equal(together[:2], alone)
    assert np.flatnonzero(np.isnan(together[2]) > np.isnan(together[0])).tolist() == [14, 15]


def test_scenes_closer_together_than_the_steps_are_all_passed():
    minutes = np.arange(7 * 60, 17 * 60)
    every = hourly(scenes(at(minutes / 60)), minutes / 2000).irradiance
    few = hourly(scenes(at(minutes[::30] / 60)), minutes[::30] / 2000).irradiance
    assert every[7:16] == pytest.approx(few[7:16], rel=1e-4)


def test_without_scenes_the_day_is_missing_and_the_night_is_dark():
    result = hourly(scenes(at([])), 0.5)
    np.testing.assert_array_equal(np.isnan(result.irradiance), result.extraterrestrial > 0)
    assert result.irradiance[0] == result.observed[12] == 0


@pytest.mark.parametrize("index", ["clearness", "clear_sky"])
def test_an_unknown_scan_offset_is_the_time_of_the_scene(index):
    times = at(np.arange(8, 17))
    unknown = scenes(times, scan_offset=np.full((9, 1), np.nan))
    expected = hourly(scenes(times), 0.5, index=index)
    np.testing.assert_allclose(hourly(unknown, 0.5, index=index), expected, rtol=1e-5)


@pytest.mark.parametrize("index", ["clearness", "clear_sky"])
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        *(("clearness", shape) for shape in [(4, 1), (4, 5), (2, 3), (4,), (2, 3, 4), (0, 4, 3)]),
        *(("scan_offset", shape) for shape in [(4, 1), (1, 3), (3,), (3, 4)]),
        *(("longitude", shape) for shape in [(1,), (2,), (4,)]),
        ("latitude", (3, 1)),
        ("start", (2, 1)),
        ("end", (3,)),
    ],
)
def test_a_wrong_shape_is_named(name, shape, index):
    shapes = {"clearness": (4, 3), "scan_offset": (4, 3), "latitude": 3, "longitude": 3}
    shapes |= {"start": 2, "end": 2, name: shape}
    clearness, offsets, latitude, longitude, start, end = map(np.zeros, shapes.values())
    times, sites = at([9, 10, 11, 12]), Sites(latitude, longitude, np.zeros(3), np.ones(3, bool))
    observations = Observations(times, times, sites, {}, offsets)
    with pytest.raises(ShapeError) as error:
        integrate(observations, clearness, at(start), at(end + 1), index=index)
    assert f"{name} has the shape {shape}" in str(error.value)
