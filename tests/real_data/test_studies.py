"""The methods on the real study folders. Limits are of cross-validation inside those folders."""

import io

import numpy as np
import pandas as pd
import pytest

from estimation import evaluation, scoring
from estimation.models import Region
from estimation.study_folders import read_study
from tests.estimation import factories as made
from tests.estimation.methods.references import ckde_table_error, mgcv_error

HOUR = np.timedelta64(3600, "s")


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
    (record,) = read_study(real_data / "studies" / name)
    seen = record.observations
    hour = seen.time.astype("datetime64[h]").astype("datetime64[s]")
    channels = [channel for channel in seen.channels if "mean" not in channel]
    table = pd.DataFrame({n: seen.channels[n][:, 0] for n in channels}, dtype=float).assign(
        sun=seen.cos_zenith[:, 0].astype(float),
        day=(seen.time - seen.time[0]) // (24 * HOUR),
        ghi=record.ground.set_index("start")["ghi"].reindex(hour).to_numpy(),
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


# The GAM's terms of geometry and date carry over poorly to another satellite and season.
@pytest.mark.parametrize(("method", "tolerance"), [("ckde", 0.08), ("gam", 0.15)])
def test_a_model_of_desert_rocks_blue_band_maps_the_goes_17_scene(
    db, command, real_data, tmp_path, method, tolerance
):
    outline = made.satellite_files.outline(tmp_path, -116.2, 36.5, -115.9, 36.8)
    command("add_region", "nevada", "--outline", outline)
    command("ingest", "nevada", real_data / "scenes" / "abi_g17_2019300_2000")
    blue = "--channels", "refl_0_47,refl_0_47_mean3,refl_0_47_mean5"
    study = "--study", real_data / "studies" / "desert_rock"
    command("train", "nevada", "--method", method, *study, *blue)
    region = Region.objects.get()
    estimator = made.trained_estimator(region, method)
    assert all(name.startswith("refl_0_47") for name in estimator.model.channels)
    ghi = estimator.instant(estimator.source.scenes.get())
    # The station measured 709 and 670 W/m² in the hours either side.
    assert ghi[region.grid.cell_at(36.62373, -116.01947)] == pytest.approx(690, rel=tolerance)
    assert any("satellite at -75.2°" in warning for warning in estimator.warnings())
