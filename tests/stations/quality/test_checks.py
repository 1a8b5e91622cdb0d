"""Each check finds its fault, and leaves the sound values around it alone."""

import numpy as np
import pandas as pd
import pytest

from stations.options import Site
from stations.quality.flags import Flag
from tests.stations.factories import (
    UTRECHT,
    checked,
    logged,
    read,
    rows_with,
    said,
    series,
)


def with_parts(table):
    dhi = table.ghi * 0.2
    return table.assign(
        dhi=dhi.round(1), dni=((table.ghi - dhi) / table.cosine.clip(lower=0.02)).round(1)
    )


def test_hourly_means_at_dawn_and_dusk_are_judged_by_their_whole_hour():
    assert read(logged(series(UTRECHT, days=60, cloud=0), 1), UTRECHT).report.flagged == {}


def test_daylight_across_utc_midnight_is_day():
    sydney = Site(-33.9, 151.2)
    truth = series(sydney, "2021-01-10", days=1, step="1min")
    report = read(logged(truth, names="time utc,ghi"), sydney).report
    assert truth.ghi[0] > 500
    assert (report.flagged, report.needs_person) == ({}, False)
    assert "days seen: 1" in said(report)


@pytest.mark.parametrize("step", ["1min", "10min", "1h"])
@pytest.mark.parametrize("cloud", [0, 0.4])
@pytest.mark.parametrize("digits", [0, 1])
def test_sound_data_passes_even_if_smooth_and_rounded(step, cloud, digits):
    table = series(step=step, cloud=cloud)
    table["ghi"] = table.ghi.round(digits).where(table.ghi > 0, -6)  # a thermopile at night
    assert checked(table).report.flagged == {}


@pytest.mark.parametrize(
    ("row", "value", "flag"),
    [
        (720, 2200, Flag.IMPOSSIBLE),
        (720, -20, Flag.IMPOSSIBLE),
        (720, 1550, Flag.RARE),
        (60, 45, Flag.NIGHT),
        (720, 0, Flag.DARK),
    ],
)
def test_a_single_bad_value(row, value, flag):
    table = series(step="1min", days=1)
    table.loc[row, "ghi"] = value
    result = checked(table).table
    assert rows_with(flag, result) == list(np.flatnonzero(result.ghi_flags)) == [row]
    assert result.ghi[row] == value


def test_components_that_do_not_add_up():
    table = with_parts(series(step="1min", days=1))
    assert checked(table).report.flagged == {}
    table.loc[700:709, "dni"] *= 0.7
    table.loc[800:804, ["dni", "dhi"]] = np.column_stack([[np.nan] * 5, table.ghi[800:805] * 1.06])
    table.loc[900:909, "dni"] = 0  # a tracker off the sun is no fault of GHI's
    result = checked(table).table
    assert rows_with(Flag.CLOSURE, result) == list(range(700, 710))
    assert rows_with(Flag.DARK, result, "dni") == list(range(900, 910))


def test_more_diffuse_than_global():
    table = series(step="1min", days=1, cloud=0).assign(ghi=lambda rows: rows.ghi * 0.4)
    table["dhi"] = table.ghi * np.where(table.index.isin(range(700, 705)), 1.2, 0.9)
    assert rows_with(Flag.DIFFUSE_RATIO, checked(table).table) == list(range(700, 705))


def test_a_direct_beam_on_the_horizontal_is_not_taken_for_dni():
    table = series().assign(dhi=lambda rows: rows.ghi * 0.2, dni=lambda rows: rows.ghi * 0.8)
    result, report = checked(table)
    assert (report.flagged, result.dni.count()) == ({}, 0)


def test_a_day_brighter_than_the_top_of_the_atmosphere():
    table = series(UTRECHT, "2021-01-01", days=30, step="1D")
    table.loc[5, "ghi"] = 150
    assert checked(table, UTRECHT).report.flagged == {"impossible": 1}


def test_a_modelled_series_may_be_smooth():
    table = series()
    table.loc[9:14, "ghi"] = 400
    report = read(logged(table, -7), reference="ERA5").report
    assert (report.kind, report.reference, report.flagged) == ("modelled", "ERA5", {})


def test_without_a_site_the_impossible_is_still_flagged():
    table = pd.concat([series()[:12], series()[12:13].assign(ghi=2500)])
    assert checked(table, None).report.flagged == {"impossible": 1}
