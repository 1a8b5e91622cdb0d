"""The methods on the real study folders. Limits are of cross-validation inside those folders."""

import io

import numpy as np
import pandas as pd
import pvlib
import pytest

from estimation import evaluation, scoring
from estimation.methods._shared.splines import Additive
from estimation.models import Region
from estimation.observations import Observations
from estimation.store.scenes import load_observations
from estimation.study_folders import read_study
from tests.estimation import factories as made
from tests.estimation.methods.references import ckde_table_error, mgcv_error

HOUR = np.timedelta64(3600, "s")
DESERT_ROCK = 36.62373, -116.01947
MEASURED_GHI = 690  # W/m²: the station measured 709 and 670 in the hours either side of the scene


@pytest.fixture
def evaluate(command, real_data):
    def run(method, study, *more):
        printed = command(
            "evaluate", "--method", method, "--train", real_data / "studies" / study, *more
        )
        return pd.read_csv(io.StringIO(printed)).iloc[0]

    return run


@pytest.mark.parametrize(
    ("method", "study", "limit"),
    [
        ("ckde", "desert_rock", 16.5),
        ("gam", "desert_rock", 15.0),
        ("osisaf", "desert_rock", 18.0),
        ("heliosat", "desert_rock", 18.0),
        ("ckde", "bangkok", 22.0),
        ("gam", "bangkok", 20.0),
    ],
)
def test_the_papers_methods(evaluate, method, study, limit):
    overall = evaluate(method, study)
    assert overall["n"] == {"desert_rock": 952, "bangkok": 3005}[study]
    assert overall["rrmse"] < limit < overall["rrmse_no_satellite"]


@pytest.mark.parametrize(("study", "limit"), [("desert_rock", 13.4), ("bangkok", 17.8)])
def test_the_ensemble_is_better_still_unbiased_and_calibrated(evaluate, study, limit):
    overall = evaluate("ensemble", study)
    assert overall["rrmse"] < limit and abs(overall["rmbe"]) < 2
    assert 75 < overall["within_p10_p90"] < 85


@pytest.mark.parametrize(("method", "limit"), [("nusvr", 10.0), ("ensemble", 9.0)])
def test_monthly_methods_on_later_years(real_data, method, limit):
    study = read_study(real_data / "studies" / "drylands_monthly")
    train, test = (
        evaluation.with_measurements(
            [
                each.with_ground(each.ground[(each.ground["start"] >= "2016") == is_later])
                for each in study
            ]
        )
        for is_later in (False, True)
    )
    overall = scoring.scores(evaluation.estimate_test(made.fitted(method, train), train, test))[0]
    assert overall["rrmse"] < limit and abs(overall["rmbe"]) < 2
    assert method == "nusvr" or 75 < overall["within_p10_p90"] < 85


def test_the_gam_runs_on_the_thermal_channels(evaluate, real_data):
    study = read_study(real_data / "studies" / "surfrad_thermal")
    assert [name[:3] for name in made.untrained("gam", study).channels] == ["bt_"] * 6
    overall = evaluate("gam", "surfrad_thermal")
    assert overall["n"] == 168 and overall["r"] > 0.5


@pytest.mark.parametrize("name", ["desert_rock", "bangkok"])
def test_ckdes_table_agrees_with_a_direct_evaluation(real_data, name):
    assert ckde_table_error(read_study(real_data / "studies" / name)) < 0.005


@pytest.mark.parametrize("name", ["desert_rock", "bangkok"])
def test_the_splines_agree_with_mgcv(real_data, name, tmp_path):
    (station,) = read_study(real_data / "studies" / name)
    seen = station.observations
    hour = seen.time.astype("datetime64[h]").astype("datetime64[s]")
    channels = [channel for channel in seen.channels if "mean" not in channel]
    table = pd.DataFrame({n: seen.channels[n][:, 0] for n in channels}, dtype=float).assign(
        sun=seen.cos_zenith[:, 0].astype(float),
        day=(seen.time - seen.time[0]) // (24 * HOUR),
        ghi=station.ground.set_index("start")["ghi"].reindex(hour).to_numpy(),
    )
    *columns, ghi = table.dropna()[::3].to_numpy().T
    assert mgcv_error(columns, ghi, tmp_path) < 0.005


def test_nusvr_makes_monthly_maps_of_the_netherlands(db, command, real_data):
    folder = real_data / "netherlands"
    command("add_region", "nl", "--outline", folder / "outline.geojson", "--resolution", 0.1)
    command("add_stations", folder / "stations.csv")
    region = Region.objects.get()
    for station in region.stations():
        command("upload", station.code, *(folder / "ground").glob(f"*{station.code}*"))
    command("ingest", "nl", folder / "modis_lst_2013_2018.nc")
    estimator = made.trained_estimator(region, "nusvr")
    assert estimator.step == "month" and estimator.model.held_out == "the station and the year"
    assert estimator.model.score()["rrmse"] < 15
    months = np.array(["2017-06", "2017-07", "2017-12", "2018-01"], "datetime64[s]")
    june, december = (
        estimator.estimate(months[i : i + 1], months[i + 1 : i + 2]).ghi for i in (0, 2)
    )
    assert 190 < np.nanmean(june) < 260 and 12 < np.nanmean(december) < 30


@pytest.fixture
def map_goes_17(db, command, real_data, tmp_path):
    """Train a method on Desert Rock's blue band from GOES-16, and map one scene from GOES-17."""

    def run(method):
        outline = made.outline(tmp_path, -116.2, 36.5, -115.9, 36.8)
        command("add_region", "nevada", "--outline", outline)
        command("ingest", "nevada", real_data / "scenes" / "abi_g17_2019300_2000")
        blue = "--channels", "refl_0_47,refl_0_47_mean3,refl_0_47_mean5"
        study = "--study", real_data / "studies" / "desert_rock"
        command("train", "nevada", "--method", method, *study, *blue)
        region = Region.objects.get()
        estimator = made.trained_estimator(region, method)
        assert all(name.startswith("refl_0_47") for name in estimator.model.channels)
        assert any("satellite at -75.2°" in warning for warning in estimator.warnings())
        cell = region.grid.cell_at(*DESERT_ROCK)
        return estimator, cell, estimator.instant(estimator.source.scenes.get())[cell]

    return run


def test_ckde_carries_over_to_the_goes_17_scene(map_goes_17):
    _estimator, _cell, ghi = map_goes_17("ckde")
    assert ghi == pytest.approx(MEASURED_GHI, rel=0.08)


def test_the_gams_map_of_the_goes_17_scene_is_its_model_at_the_station(map_goes_17):
    estimator, cell, ghi = map_goes_17("gam")
    source, gam = estimator.source, estimator.fitted
    stored = load_observations(source, list(source.scenes.all()), cells=np.array([cell]))
    channels = {name: stored.channels[name] for name in gam.channels}
    # The cell is a mean of many pixels. satpy gives 0.1877 for the one at the station.
    assert channels["refl_0_47"][0, 0] == pytest.approx(0.1877, rel=0.1)

    # The same model on plain observations at the station's own position.
    time = np.array(["2019-10-27T20:00:31"], "datetime64[s]")  # when that line was scanned
    plain = Observations(time, time, made.site(*DESERT_ROCK, 1007), channels)
    with pytest.warns(UserWarning, match="fewer than 10 days"):
        kt = gam.estimate(plain).clearness
    assert ghi == pytest.approx((kt * plain.extraterrestrial)[0, 0], rel=0.002)

    # The sum of its terms by hand, with pvlib's sun.
    index = pd.DatetimeIndex(time, tz="UTC")
    position = pvlib.solarposition.get_solarposition(index, *DESERT_ROCK).iloc[0]
    cos_zenith = np.cos(np.radians(position["zenith"]))
    eccentricity = pvlib.solarposition.nrel_earthsun_distance(index).iloc[0] ** -2
    inputs = {name: values[0, 0] / cos_zenith for name, values in channels.items()}
    inputs |= {
        "background": inputs["refl_0_47"],  # a lone clear scene is its own background
        "zenith": position["zenith"],
        "solar_time": 20 + 31 / 3600 + DESERT_ROCK[1] / 15 + position["equation_of_time"] / 60,
        "day": 300,
        "eccentricity": eccentricity,
    }
    model = Additive(*gam.state["models"]["clearness"]["all"])
    kt = model.intercept + sum(
        np.interp(inputs[gam.state["terms"][term]], np.linspace(*span, len(table)), table)
        for term, span, table in zip(model.terms, model.spans, model.tables, strict=True)
    )
    assert ghi == pytest.approx(kt * 1367 * eccentricity * cos_zenith, rel=0.003)

    # Not a limit of accuracy: this keeps the shortfall that docs/accuracy.md reports true.
    assert round(100 * (1 - ghi / MEASURED_GHI)) == 14
