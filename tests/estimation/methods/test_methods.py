import io
import json
from dataclasses import replace

import numpy as np
import pytest

from estimation import methods
from estimation.decomposition import normal_irradiance
from estimation.methods import files
from estimation.observations import Observations
from estimation.study import AvailableInputs
from solaratlas import sun
from solaratlas.errors import InputError, NewerFormatError
from solaratlas.metrics import score
from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR, applied, fitted

FOR_IMAGES = ["osisaf", "heliosat", "ckde", "gam", "ann", "ensemble"]
FOR_MONTHS = ["elm", "svr", "nusvr", "knn", "linear", "ensemble"]
IMAGES = [made.station(seed=0)]
MONTHS = [made.monthly_station(number) for number in (0, 2, 4, 6)]


def error(method, record):
    return score(applied(method, record).ghi[:, 0], record.ground["ghi"]).rrmse


def test_every_method_is_tested_here():
    assert {*FOR_IMAGES, *FOR_MONTHS, "product"} == set(methods.METHODS)


@pytest.mark.parametrize(
    ("name", "study", "unseen", "limit"),
    # Heliosat expects the Sahel's real dust, which the made sky lacks.
    [(name, IMAGES, made.station(seed=1), 30 if name == "heliosat" else 14) for name in FOR_IMAGES]
    + [(name, MONTHS, made.monthly_station(3), 6.5) for name in FOR_MONTHS],
)
def test_a_method_follows_unseen_weather_and_is_repeatable_and_survives_its_file(
    name, study, unseen, limit
):
    method = fitted(name, study)
    assert error(method, unseen) < limit  # the usual weather scores about 40 % and 10 %
    stored = files.to_bytes(method)
    assert stored == files.to_bytes(fitted(name, study))
    restored = files.from_bytes(stored)
    np.testing.assert_array_equal(applied(restored, unseen).ghi, applied(method, unseen).ghi)
    assert restored.notes() == method.notes()
    assert len(restored.panels()) == len(method.panels())


@pytest.mark.parametrize("name", FOR_IMAGES)
def test_night_is_zero_a_long_gap_is_missing_and_a_lone_scene_has_an_estimate(name):
    method, record = fitted(name, IMAGES), made.station(seed=1)
    seen = record.scenes(method.background)
    kept = (seen.time < FIRST + 33 * HOUR) | (seen.time > FIRST + 39 * HOUR)
    ghi = method.estimate_intervals(seen.at_times(kept), *record.bounds).ghi[:, 0]
    assert ghi[2] == 0 and ghi[12] > 0 and np.isnan(ghi[36])
    assert 0 < method.estimate(seen.at_times(slice(24, 25))).clearness[0, 0] < 1
    night = method.estimate_intervals(
        seen.at_times(slice(0, 2)), *(times[:24] for times in record.bounds)
    ).ghi
    assert night[0, 0] == 0 and np.isnan(night[12, 0])


@pytest.mark.parametrize("name", ["gam", "ann", "ensemble"])
def test_a_scene_without_a_lesser_channel_is_still_estimated(name):
    record = made.station(seed=1)
    lacking = np.full(record.observations.shape, np.nan, "float32")
    seen = record.observations.with_channels({"refl_0_64_std25": lacking})
    assert error(fitted(name, IMAGES), type(record)("b", seen, record.ground)) < 12


@pytest.mark.parametrize(
    ("study", "unseen"),
    [(IMAGES, [made.station(seed=1)]), (MONTHS, [made.monthly_station(n) for n in (1, 3, 5)])],
)
def test_about_four_in_five_measurements_lie_between_the_ensembles_quantiles(study, unseen):
    method, inside = fitted("ensemble", study), []
    for record in unseen:
        found, ghi = applied(method, record), record.ground["ghi"].to_numpy()[:, None]
        assert np.all((found.p10 <= found.ghi) & (found.ghi <= found.p90))
        inside += list(((ghi >= found.p10) & (ghi <= found.p90))[ghi > 20])
    assert 0.7 < np.mean(inside) < 0.92


def test_the_ensembles_day_is_the_mean_of_its_hours():
    method, record = fitted("ensemble", IMAGES), IMAGES[0]
    start = np.array([FIRST + 24 * HOUR])
    day = method.estimate_intervals(record.scenes(method.background), start, start + 24 * HOUR)
    assert day.ghi[0, 0] == pytest.approx(applied(method, record).ghi[24:48].mean(), rel=1e-4)


def test_the_ensemble_shrugs_off_bad_ground_values():
    ground = IMAGES[0].ground.copy()
    ground.loc[::25, "ghi"] *= 0.2
    ground.loc[7::50, "ghi"] = 9999
    method = fitted("ensemble", [IMAGES[0].with_ground(ground)])
    assert error(method, made.station(seed=1)) < 10


def with_components(record):
    ground, (start, end) = record.ground, record.bounds
    top = sun.mean_extraterrestrial(start, end, record.latitude, record.longitude)
    beam = ground["ghi"] * np.clip(ground["ghi"] / np.maximum(top, 1), 0, 0.9)
    dni = beam * normal_irradiance(start, end) / np.maximum(top, 1)
    return record.with_ground(ground.assign(dni=dni, dhi=ground["ghi"] - beam))


@pytest.mark.parametrize(
    "options",
    [
        {"target": "closure", "dni": "depth"},
        {"target": "closure", "dni": "direct"},
        {"target": "ghi"},
        {"sky": "split"},
        {"inputs": "three", "stepwise": "yes"},
    ],
)
def test_the_gams_targets_on_thermal_channels_close(options):
    train, test = (with_components(made.station(days=40, seed=s, thermal=True)) for s in (0, 1))
    found = applied(fitted("gam", [train], **options), test)
    for name, limit in (("ghi", 25), ("dni", 40), ("dhi", 35)):
        assert score(getattr(found, name)[:, 0], test.ground[name]).rrmse < limit
    cosine = found.extraterrestrial / normal_irradiance(*test.bounds)[:, None]
    np.testing.assert_allclose(found.dni * cosine + found.dhi, found.ghi, atol=0.01)


def test_the_three_channel_model_keeps_its_three_when_the_sky_is_split():
    record = made.station(days=40, thermal=True)
    terms = fitted("gam", [record], inputs="three", sky="split").state["terms"]
    assert [name for name in terms if name.startswith("bt_")] == ["bt_3_9", "bt_6_2", "bt_10_8"]


def test_a_products_direct_beam_closes_and_its_monthly_means_are_kept():
    record = with_components(IMAGES[0])
    hourly = {name: record.ground[[name]].to_numpy("float32") for name in ("ghi", "dni")}
    method = methods.named("product").for_inputs(AvailableInputs(frozenset(hourly), "subdaily"))
    found = method.estimate_intervals(
        Observations(*record.bounds, made.site(), hourly), *record.bounds
    )
    np.testing.assert_allclose(found.dhi[8:16, 0], record.ground["dhi"][8:16], rtol=1e-3)

    record = MONTHS[0]
    means = replace(record.observations, channels={"ghi": record.ground[["ghi"]].to_numpy()})
    method = methods.named("product").for_inputs(AvailableInputs(frozenset(["ghi"]), "month"))
    ghi = method.estimate_intervals(means.at_times(np.arange(48) != 5), *record.bounds).ghi[:, 0]
    np.testing.assert_allclose(ghi, record.ground["ghi"].mask(np.arange(48) == 5), rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "study", "options", "sentence"),
    [
        ("ckde", MONTHS, {}, "ckde needs images in a visible channel.*has lst, vpd as monthly"),
        ("nusvr", IMAGES, {}, "nusvr needs monthly land surface temperature"),
        ("product", IMAGES, {}, "needs a ready irradiance grid"),
        ("gam", IMAGES, {"inputs": "three"}, "needs bt_3_9, bt_6_2, bt_10_8"),
        ("gam", IMAGES, {"channels": "refl_9"}, "needs refl_9"),
        ("gam", IMAGES, {"target": "closure"}, "hours of measured DNI or DHI"),
        ("gam", IMAGES, {"sky": "blue"}, "Choose one of: all, split"),
        ("ckde", IMAGES, {"colour": "red"}, "has no setting “colour”"),
        ("ckde", [made.station(days=2)], {}, "at least 50 daylight hours.* there are 20"),
        ("ensemble", [made.station(days=2)], {}, "ensemble needs at least 100"),
        ("knn", [MONTHS[0].with_ground(MONTHS[0].ground[:5])], {}, "12 station-months.* are 5"),
        ("magic", IMAGES, {}, "no method “magic”"),
    ],
)
def test_what_is_lacking_is_named(name, study, options, sentence):
    with pytest.raises(InputError, match=sentence):
        fitted(name, study, **options)


@pytest.mark.parametrize(("name", "study"), [("ensemble", [made.station(days=10)])] + [
    (name, [made.monthly_station(0, years=1)]) for name in FOR_MONTHS
])  # fmt: skip
def test_the_least_data_that_is_accepted_does_train(name, study):
    assert error(fitted(name, study), study[0]) < 12


def test_a_model_from_a_newer_release_is_refused():
    out = io.BytesIO()
    np.savez(out, description=np.frombuffer(json.dumps({"format": 99}).encode(), "uint8"))
    with pytest.raises(NewerFormatError):
        files.from_bytes(out.getvalue())
