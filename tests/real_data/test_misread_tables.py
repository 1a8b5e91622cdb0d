"""Tables of the kinds that are easily misread, against answers worked out independently."""

import io
import json
import shlex

import pandas as pd
import pytest

from stations.reading import Site, read
from tests.conftest import REAL_DATA

ANSWERS = REAL_DATA / "misread" / "expected.json"
FILES = json.loads(ANSWERS.read_text()) if ANSWERS.exists() else {}
TABLES = [name for name, file in FILES.items() if " read_ground " in file["command"]]
REFERENCES = {
    "solaranywhere.csv": "SolarAnywhere",
    "week.epw": "EPW",
    "POWER_Point_Monthly.csv": "NASA POWER",
    "pvgis_tmy.json": "PVGIS",
}


@pytest.mark.parametrize("name", TABLES)
def test_read_ground_gives_the_right_values(name, real_data, command):
    right, options = FILES[name]["right"], shlex.split(FILES[name]["command"])[3:]
    printed = command("read_ground", real_data / "misread" / name, *options)
    table = pd.read_csv(io.StringIO(printed), parse_dates=["start", "end"])

    if "day" in right:
        first, last = map(pd.Timestamp, right["day"]["window_utc"])
        day = table[(table.start >= first) & (table.end <= last)]
        assert (day.start.min(), day.end.max()) == (first, last)
        assert day.ghi.mean() * 24 == pytest.approx(right["day"]["ghi_wh_m2"], rel=0.001)
    else:
        first_row = right.get("first row") or {"ghi": right["2015-01"]["ghi_w_m2"]}
        assert dict(table.loc[0, list(first_row)]) == pytest.approx(first_row, abs=0.01)


@pytest.mark.parametrize("name", TABLES)
def test_the_site_is_all_that_it_needs_and_only_measurements_count_as_such(name, real_data):
    place = shlex.split(FILES[name]["command"])[4:7:2]
    site = Site(*map(float, place)) if place else None
    report = read(real_data / "misread" / name, site=site).report
    assert (report.reference, report.needs_person) == (REFERENCES.get(name, ""), False)
