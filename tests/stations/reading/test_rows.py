import pandas as pd

from tests.stations.factories import (
    GOOD,
    assert_same,
    logged,
    read,
    said,
    series,
)


def test_lines_that_are_left_out_are_named():
    lines = GOOD.split("\n")
    lines[12] = lines[12].split(",")[0] + ",broken"
    lines[20] += ",5"
    table, report = read("\n".join(lines) + "Total,99\n2021-03-24 0")
    assert (len(table), table.ghi.count()) == (95, 94)
    for told in ("“broken” on line 13", "first is 21", "“Total” on line 98", "cut off in line 99"):
        assert told in said(report)


def test_repeated_and_backward_stamps_are_reported_and_counted_once():
    truth = series()
    other = truth[12:13].assign(ghi=5.0)
    table, report = read(logged(pd.concat([truth[48:], truth[:48], truth[30:36], other]), -7))
    assert_same(table, truth)
    assert "repeat a stamp: 7" in said(report)
    assert "run backwards: 3" in said(report)
    assert report.flagged == {"conflict": 1}
