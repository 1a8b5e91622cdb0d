import gzip

from tests.stations.factories import (
    assert_same,
    logged,
    read,
    said,
    series,
    zipped,
)


def test_daily_files_in_a_zip_are_read_as_one_series():
    truth = series(start="2021-02-01 07:00")
    days = {
        f"{day}.csv.gz": gzip.compress(
            logged(truth[24 * day :][:24], -7, "start", spelling="%d/%m/%Y %H:%M").encode()
        )
        for day in range(4)
    }
    table, report = read(zipped({**days, "readme.txt": "From the roof.", "__MACOSX/._0": "\0"}))
    assert_same(table, truth)
    assert "“readme.txt” is left out" in said(report)


def test_one_station_is_picked_from_a_file_of_several():
    truth = series()
    rows = logged(truth, names="").split("\n")[1:-1]
    text = "station,time utc,ghi\n" + "".join(f"A,{row}\nB,{row[:16]},1\n" for row in rows)
    assert "A, B" in str(read(text).report.questions[0].evidence)
    assert_same(read(text, select="a").table, truth)
