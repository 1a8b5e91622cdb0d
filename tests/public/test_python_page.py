"""docs/python.md, run as it is written, on simulated files and on an earlier release's atlas."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import solaratlas as sa
from tests.estimation import factories as made
from tests.installation import Installation

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    installation = Installation(tmp_path_factory.mktemp("site"))
    archive = ROOT / "tests/upgrades/format-2/data.tar.xz"
    shutil.unpack_archive(archive, installation.data, filter="data")
    with installation.serving("--web-only") as url:
        yield installation.data, url


def test_the_page_runs(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scenes").mkdir()
    made.write_scenes(Path("scenes/images.nc"), made.scan_times(21))
    ground = made.station(days=40, seed=1).ground[: 21 * 24]
    ground.to_csv("station.csv", index=False, date_format="%Y-%m-%dT%H:%M:%SZ", float_format="%.1f")
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S))
    ours = {"~/.solaratlas": site[0], "http://localhost:8000": site[1], '"demo"': '"land"'}
    for written, own in ours.items():
        code = code.replace(written, str(own))
    page = {"__name__": "notebook"}
    exec(code, page)

    place = {"lat": 10.05, "lon": 0.06, "method": "nearest"}
    hours = page["hours"]["ghi"].sel(**place)
    assert sa.score(hours, ground["ghi"][6:-6]).r > 0.95
    days = ground["ghi"].to_numpy().reshape(21, 24).mean(axis=1)
    assert sa.score(page["days"]["ghi"].sel(**place), days).rrmse < 6
    assert page["overall"]["rrmse"] < 0.6 * page["overall"]["rrmse_no_satellite"]
    assert type(page["again"]) is page["MeanClearness"]
    assert page["atlas"].attrs["simulated"] and page["atlas"]["ghi"].units == "kWh/m²/day"
    xr.testing.assert_identical(page["atlas"].compute(), page["same"].compute())


@pytest.mark.parametrize("step", ["calendar_month", "month", "latest"])
def test_a_folder_and_its_site_give_the_same_atlas(site, step):
    folder, served = (sa.open_atlas(location, "land", step).compute() for location in site)
    assert np.isfinite(folder["ghi"]).all()
    xr.testing.assert_identical(folder, served)


def test_hours_have_their_nights_and_sum_to_the_day(site):
    hours, served = (
        sa.open_atlas(location, "land", "hour", ["ghi"])["ghi"].sel(time="2024-03-10")
        for location in site
    )
    day = sa.open_atlas(site[0], "land", "day")["ghi"].sel(time="2024-03-10")
    assert len(hours) == 24 and (hours[0] == 0).all()
    np.testing.assert_allclose(hours.sum("time", skipna=False) / 1000, day[0], atol=1e-3)
    xr.testing.assert_identical(hours.compute(), served.compute())


def test_what_cannot_be_opened_is_named(site, tmp_path):
    for arguments, sentence in (
        ((tmp_path, "land"), "not a data folder"),
        ((site[0], "sea"), "no published atlas"),
        ((site[1], "sea"), "answered 404"),
        ((site[0], "land", "week"), "step must be"),
        ((site[0], "land", "day", ["tilt"]), "no tilt"),
        ((site[1], "land", "day", ["colour"]), "no colour"),
    ):
        with pytest.raises(sa.InputError, match=sentence):
            sa.open_atlas(*arguments)
    assert not list(tmp_path.iterdir())
