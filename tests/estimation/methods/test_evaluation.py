import io

import numpy as np
import pandas as pd
import pytest

from estimation import cross_validation, study_folders
from estimation.study_folders import read_study, write_study
from solaratlas.errors import InputError
from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR

ONE = [made.station()]
TWO = [made.station("a", 14), made.station("b", 14, seed=1)]
YEARS = [made.monthly_station(number) for number in range(5)]


def rows_of(records):
    return [(record.code, start) for record in records for start in record.bounds[0]]


@pytest.mark.parametrize(
    ("study", "scheme"), [(ONE, "weeks"), (TWO, "stations"), (YEARS[:1], "years"), (YEARS, "both")]
)
def test_every_row_is_held_out_once_and_far_from_what_is_trained_on(study, scheme):
    assert cross_validation.usual_scheme(study) == scheme
    folds = list(cross_validation.folds(study, scheme))
    assert sorted(row for fold in folds for row in rows_of(fold.test)) == sorted(rows_of(study))
    for fold in folds:
        (codes, times), (held_codes, held) = (
            map(np.array, zip(*rows_of(part), strict=True)) for part in (fold.train, fold.test)
        )
        if scheme in ("stations", "both"):
            assert not set(codes) & set(held_codes)
        if scheme in ("years", "both"):
            assert not set(times.astype("datetime64[Y]")) & set(held.astype("datetime64[Y]"))
        if scheme == "weeks":
            assert np.abs(times[:, None] - held).min() >= 6 * HOUR


@pytest.mark.parametrize("scheme", ["stations", "years", "both"])
def test_a_split_that_the_data_cannot_give_is_refused(scheme):
    with pytest.raises(InputError, match="two or more"):
        list(cross_validation.folds(ONE, scheme))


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


FILES = {
    "stations.csv": "station,latitude,longitude,altitude\nLomé,6.17,1.25,20\n",
    "satellite.csv": "station,start,end,refl_0_64\n"
    "Lomé,2021-03-14T12:15:00Z,2021-03-14T12:15:00Z,0.25\n"
    "Lomé,2021-03-14T12:45:00Z,2021-03-14T12:45:00Z,\n",
    "ground.csv": "station,start,end,ghi\n"
    "Lomé,2021-03-14T12:00:00Z,2021-03-14T13:00:00Z,712.5\n"
    "Lomé,2021-03-14T13:00:00Z,2021-03-14T14:00:00Z,\n",
}


def parsed(change):
    files = {name: change(text) for name, text in FILES.items()}
    return study_folders.parse(
        {n: t.encode() if isinstance(t, str) else t for n, t in files.items()}
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: "Made for a test\n\n" + text.replace("station,", " Station ,") + "\n,,,\n",
        lambda text: text.replace(":00Z", "").replace("2021-03-14T", "14/03/2021 "),
        lambda text: text.replace("T1", "T0").replace("Z", "-10:00"),
        lambda text: text.replace(",\n", ",-9999\n"),
        lambda text: text + text,
    ],
)  # fmt: skip
def test_a_study_reads_the_same_however_it_was_saved(change):
    (record,) = parsed(change)
    assert (record.code, record.latitude, record.longitude) == ("Lomé", 6.17, 1.25)
    assert str(record.bounds[0][0]) == "2021-03-14T12:00:00"
    np.testing.assert_array_equal(record.ground["ghi"], [712.5, np.nan])
    np.testing.assert_array_equal(record.observations.channels["refl_0_64"][:, 0], [0.25, np.nan])


@pytest.mark.parametrize(
    ("old", "new", "sentence"),
    [
        ("712.5", "cloudy", "ground.csv, line 2: ghi is “cloudy”"),
        ("6.17", "96", "stations.csv, line 2: latitude is “96”"),
        ("0.25", "25", "refl_0_64 is “25”, but must be a number from -0.1 to 2"),
        (",ghi", ",sun", "ground.csv needs .* ghi"),
        ("Lomé,6", "Accra,6", "must be a station of stations.csv"),
        ("2021-03-14", "03/04/2021", "to tell day from month"),
        ("T14:00", "T11:00", "line 3: end is"),
        ("12:45", "12:15", "only once"),
    ],
)
def test_a_fault_in_a_study_is_pointed_at(old, new, sentence):
    with pytest.raises(InputError, match=sentence):
        parsed(lambda text: text.replace(old, new))


def test_a_written_study_reads_back_from_a_folder_or_a_zip(folder, tmp_path):
    record = type(ONE[0])("=cmd", ONE[0].observations, ONE[0].ground)
    path = folder("study", [record])
    assert "\n'=cmd," in (path / "ground.csv").read_text()
    (tmp_path / "study.zip").write_bytes(study_folders.to_zip(study_folders.files_at(path)))
    for (read,) in (read_study(path), read_study(tmp_path / "study.zip")):
        assert read.code == "=cmd" and read.observations.satellite_longitude == 0
        np.testing.assert_allclose(read.ground["ghi"], record.ground["ghi"], rtol=1e-6)
    (path / "ground.csv").unlink()
    for bad, sentence in ((path, "lacks ground.csv"), (path / "stations.csv", "neither a study")):
        with pytest.raises(InputError, match=sentence):
            read_study(bad)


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
