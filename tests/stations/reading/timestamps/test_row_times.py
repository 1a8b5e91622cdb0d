from tests.stations.factories import (
    read,
)


def test_hours_written_as_ranges_are_not_taken_for_offsets():
    rows = "".join(f"2021-06-01,{hour}:00-{hour + 1}:00,800\n" for hour in range(10, 14))
    table = read("date,time,ghi\n" + rows, tz="UTC-7").table
    assert list(table.start.dt.hour) == [17, 18, 19, 20]
