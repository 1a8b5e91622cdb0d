import numpy as np
import pytest

from solaratlas.errors import InputError
from tests.stations.factories import (
    GOOD,
    logged,
    series,
)


def test_read_ground_prints_flags_and_warns_of_the_sun(saved, command, capsys):
    table = series()
    table.loc[[11, 12], "ghi"] = [np.nan, 2500]
    site = ["--lat", "32.23", "--lon", "-110.95"]
    lines = command("read_ground", saved(logged(table, -7)), *site).splitlines()
    assert lines[0] == "start,end,ghi,flags"
    assert lines[12:14] == [
        "2021-03-20T18:00:00Z,2021-03-20T19:00:00Z,,",
        "2021-03-20T19:00:00Z,2021-03-20T20:00:00Z,2500,impossible",
    ]
    assert "Warning" not in capsys.readouterr().err
    command("read_ground", saved(GOOD), *site, "--tz", "UTC")
    assert "The sun disagrees with UTC" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "Give --tz"),
        (["--lat", "10"], "both --lat and --lon"),
        (["--lat", "nan", "--lon", "0"], "within ±90"),
        (["--tz", "Mars/Olympus"], "not a time zone"),
        (["--unit", "lux"], "not a known unit"),
        (["--label", "soon"], "start, middle, end, instant"),
        (["--column", "7"], "no column “7”"),
        (["--step", "1y"], "not a step"),
        (["--encoding", "rot13"], "not an encoding"),
    ],
)
def test_read_ground_refuses_what_it_cannot_use(saved, command, options, cause):
    with pytest.raises(InputError, match=cause):
        command("read_ground", saved(GOOD), *options)
