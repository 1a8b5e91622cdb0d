import pytest

from maps.periods import Period
from solaratlas.errors import InputError


@pytest.mark.parametrize(
    "name", ["2024-13", "2024-02-30", "2024-06-01T24", "month-13", "", "June", "２０２４"]
)
def test_a_bad_period_is_refused_with_examples(name):
    with pytest.raises(InputError, match="month-06"):
        Period.parse(name)


@pytest.mark.parametrize(
    ("name", "written"),
    [("month-01", "31"), ("month-02", "28.25"), ("annual", "365.25"), ("2024-02", "29")],
)
def test_a_periods_days_are_written_as_files_give_them(name, written):
    assert str(Period.parse(name).days) == written
