"""Each check finds its fault, and leaves the sound values around it alone."""

import numpy as np
import pandas as pd
import pytest

from stations.quality.flags import Flag
from tests.stations.factories import TUCSON, UTRECHT, logged, read, said, series


def checked(table, site=TUCSON, **options):
    columns = [name for name in ("start", "end", "ghi", "dni", "dhi") if name in table]
    return read(table[columns].to_csv(index=False), site, tz="UTC", unit="W/m2", **options)


def rows_with(flag, table, name="ghi"):
    return list(np.flatnonzero(table[f"{name}_flags"] & flag.value))


def with_parts(table):
    dhi = table.ghi * 0.2
    return table.assign(
        dhi=dhi.round(1), dni=((table.ghi - dhi) / table.cosine.clip(lower=0.02)).round(1)
    )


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


@pytest.mark.parametrize(
    ("step", "first", "last"), [("1min", 540, 660), ("1h", 9, 14), ("1D", 20, 25)]
)
def test_stuck_and_filled_in_values(step, first, last):
    sound = series(step=step, days=40 if step == "1D" else 2)
    stuck, filled = sound.copy(), sound.copy()
    stuck.loc[first:last, "ghi"] = sound.ghi[first]
    filled.loc[first:last, "ghi"] = np.linspace(
        sound.ghi[first], sound.ghi[last], last - first + 1
    ).round(1)
    assert rows_with(Flag.STUCK, checked(stuck).table) == list(range(first, last + 1))
    assert rows_with(Flag.INTERPOLATED, checked(filled).table) == list(range(first + 1, last))


def test_a_clock_that_is_wrong_for_a_while():
    table = series(days=60)
    wrong = range(20 * 24, 32 * 24)
    table.loc[wrong, "ghi"] = table.ghi.shift(1)[wrong]
    result, report = checked(table)
    sunny = set(np.flatnonzero(table.ghi > 0))
    assert set(rows_with(Flag.CLOCK, result)) & sunny == set(wrong) & sunny
    assert "On 12 days from 2021-04-09 to 2021-04-20" in said(report)


def test_a_sensor_that_drifts_over_years_is_flagged_once_it_is_far_off():
    sound = series(start="2018-01-01 07:00", days=4 * 365, step="1D")
    assert checked(sound).report.warnings == []
    loss = np.clip((np.arange(len(sound)) - 730) / 730, 0, 1) * 0.25
    result, report = checked(sound.assign(ghi=sound.ghi * (1 - loss)))
    flagged = rows_with(Flag.DRIFT, result)
    assert 0.08 < loss[flagged[0]] < 0.16
    assert flagged == list(range(flagged[0], flagged[-1] + 1))
    assert flagged[-1] >= len(sound) - 31
    assert "drifted" in said(report)


def test_drift_within_a_year_is_only_warned_of():
    table = series(start="2018-01-01 07:00", days=365, step="1D")
    report = checked(table.assign(ghi=table.ghi * np.linspace(1, 0.75, 365))).report
    assert "drifting" in said(report)
    assert report.flagged == {}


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
