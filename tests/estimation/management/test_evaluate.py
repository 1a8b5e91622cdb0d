import io

import numpy as np
import pandas as pd
import pytest

from estimation.study_folders import write_study
from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR

ONE = [made.station()]
TWO = [made.station("a", 14), made.station("b", 14, seed=1)]
YEARS = [made.monthly_station(number) for number in range(5)]


@pytest.fixture
def folder(tmp_path):
    def write(name, study):
        write_study(study, tmp_path / name)
        return tmp_path / name

    return write


def test_cross_validation_prints_every_breakdown(command, folder):
    printed = command("evaluate", "--method", "ckde", "--train", folder("train", TWO))
    table = pd.read_csv(io.StringIO(printed)).set_index(["group", "name"])
    overall = table.loc["all", "all"]
    assert (
        overall["rrmse_low"]
        < overall["rrmse"]
        < overall["rrmse_high"]
        < overall["rrmse_no_satellite"]
    )
    assert overall["held_out"] == "the station"
    assert table.loc["station", "n"].sum() == table.loc["season", "n"].sum() == overall["n"]
    assert table.loc[("step", "day"), "n"] == 28
    assert set(table.loc["sky"].index) == {"clear", "broken", "overcast", "clear_sky_model"}


@pytest.mark.parametrize("method", ["ensemble", "heliosat"])
def test_every_test_interval_is_estimated_whatever_its_ground_values(
    command, folder, tmp_path, method
):
    later = made.station(days=7, seed=3, first=FIRST + 28 * 24 * HOUR)
    later = type(later)("a", later.observations.at_times(slice(48, None)), later.ground)
    written = []
    for name, ghi in (("given", later.ground["ghi"]), ("empty", np.nan)):
        test, out = (
            folder(name, [later.with_ground(later.ground.assign(ghi=ghi))]),
            tmp_path / "e.csv",
        )
        arguments = "--train", folder("train", ONE), "--test", test, "--estimates", out
        command("evaluate", "--method", method, *arguments)
        written.append(out.read_text())
    assert written[0] == written[1]
    table = pd.read_csv(io.StringIO(written[0]))
    quantiles = ["p10", "p90"] * (method == "ensemble")
    assert list(table) == ["station", "start", "end", "ghi", *quantiles]
    assert len(table) == 7 * 24 and table.notna().all(axis=None)
    assert table["start"][0] == "2021-03-29T00:00:00Z" and table["ghi"][12] > 300


def test_a_method_without_stations_ignores_the_training_ground(command, folder, tmp_path):
    written = []
    for factor in (1, 0.5):
        study = [ONE[0].with_ground(ONE[0].ground.assign(ghi=ONE[0].ground["ghi"] * factor))]
        arguments = "--train", folder("train", study), "--estimates", tmp_path / "e.csv"
        command("evaluate", "--method", "osisaf", *arguments)
        written.append((tmp_path / "e.csv").read_text())
    assert written[0] == written[1]


@pytest.mark.parametrize(
    ("method", "train"), [("ensemble", ONE), ("osisaf", ONE), ("ensemble", YEARS), ("knn", YEARS)]
)
def test_a_test_station_without_scenes_gets_the_usual_clearness(
    command, folder, tmp_path, method, train
):
    seen = train[0]
    unseen = type(seen)("unseen", seen.observations.at_times(slice(0)), seen.ground)
    arguments = "--train", folder("train", train), "--test", folder("test", [seen, unseen])
    command("evaluate", "--method", method, *arguments, "--estimates", tmp_path / "e.csv")
    table = pd.read_csv(tmp_path / "e.csv")
    assert table.notna().all(axis=None)
    means = table.groupby("station")["ghi"].mean()
    assert means["unseen"] == pytest.approx(means[seen.code], rel=0.05)
