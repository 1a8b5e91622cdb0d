import numpy as np
import pytest

from estimation import study_folders
from estimation.study_folders import read_study, write_study
from solaratlas.errors import InputError
from tests.estimation import factories as made

ONE = [made.station()]


@pytest.fixture
def folder(tmp_path):
    def write(name, study):
        write_study(study, tmp_path / name)
        return tmp_path / name

    return write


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
    (station,) = parsed(change)
    assert (station.code, station.latitude, station.longitude) == ("Lomé", 6.17, 1.25)
    assert str(station.bounds[0][0]) == "2021-03-14T12:00:00"
    np.testing.assert_array_equal(station.ground["ghi"], [712.5, np.nan])
    np.testing.assert_array_equal(station.observations.channels["refl_0_64"][:, 0], [0.25, np.nan])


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
    station = type(ONE[0])("=cmd", ONE[0].observations, ONE[0].ground)
    path = folder("study", [station])
    assert "\n'=cmd," in (path / "ground.csv").read_text()
    (tmp_path / "study.zip").write_bytes(study_folders.to_zip(study_folders.files_at(path)))
    for (read,) in (read_study(path), read_study(tmp_path / "study.zip")):
        assert read.code == "=cmd" and read.observations.satellite_longitude == 0
        np.testing.assert_allclose(read.ground["ghi"], station.ground["ghi"], rtol=1e-6)
    (path / "ground.csv").unlink()
    for bad, sentence in ((path, "lacks ground.csv"), (path / "stations.csv", "neither a study")):
        with pytest.raises(InputError, match=sentence):
            read_study(bad)
