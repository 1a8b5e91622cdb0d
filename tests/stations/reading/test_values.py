import pytest

from tests.stations.factories import (
    assert_same,
    logged,
    read,
    series,
)


def test_weather_comes_in_degrees_celsius_and_metres_a_second():
    names = "time,Dew point (°F),Air temp (°F),Humedad,Wind dir,Wind speed (km/h),GHI,DNI,Diffus"
    table = read(f"{names}\n2021-06-01T19:00Z,20,41,35,270,36,900,850,100\n", step="1h").table
    assert list(table.iloc[0, 2:8]) == pytest.approx([900, 850, 100, 5, 35, 10])


@pytest.mark.parametrize("mark", [-99999, -99.9, 9999, -7999, 6999, -555])
def test_undocumented_marks_for_missing_are_counted_and_not_read_as_light(mark):
    truth = series()
    marked = truth.assign(ghi=truth.ghi.mask(truth.index.isin([3, 12, 40]), mark))
    table, report = read(logged(marked, -7))
    assert_same(table, truth.assign(ghi=truth.ghi.mask(marked.ghi == mark)))
    assert any(note.values.get("count") == 3 for note in report.notes)


def test_999_watts_among_its_like_is_a_value():
    truth = series(start="2021-06-20 07:00", step="1min", days=1, cloud=0)
    truth.loc[650, "ghi"] = 999.9
    assert read(logged(truth, -7)).table.ghi.notna().all()
