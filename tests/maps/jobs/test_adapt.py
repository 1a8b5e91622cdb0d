import numpy as np
import pytest

from maps.services import versions
from tests import made_up
from tests.made_up import HOUR, hours, write_months, write_product
from tests.maps.factories import build, everything, ingest, log_of, station_with, values

pytestmark = pytest.mark.django_db


def test_adaptation_is_validated_with_each_station_left_out(region, tmp_path):
    times = hours("2024-03-01", "2024-04-01")
    ingest(region, write_product(tmp_path / "a.nc", times))
    for number, factor in enumerate([1.10, 1.10, 1.10, 1.10, 1.16]):
        place = 45.025 + 0.05 * (number % 4), 10.025 + 0.05 * number
        station_with(
            tmp_path, f"s{number}", *place, made_up.ground(times, HOUR, *place, factor=factor)
        )
    raw = build(region)
    atlas = build(region, adapt=True)
    for period, name in [("2024-03-05T11", "ghi"), ("2024-03-05", "dni"), ("2024-03", "ghi")]:
        assert values(atlas, period, name) / values(raw, period, name) == pytest.approx(
            1.12, abs=0.035
        )
    odd = atlas.validations.get(station__code="s4")
    assert odd.held_out
    # The others know nothing of its extra 6 %, although the map beside it does.
    assert odd.scores["month"]["atlas"]["rmbe"] == pytest.approx(100 * (1.10 / 1.16 - 1), abs=0.8)
    assert values(atlas, "2024-03")[3, 4] / values(raw, "2024-03")[3, 4] > 1.115
    assert not versions.reasons_out_of_date(atlas)
    np.testing.assert_equal(everything(build(region)), everything(raw))


def test_one_station_is_too_few_to_adapt_to(region, tmp_path):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-03", 0.5))
    days = made_up.ground(hours("2023-01-01", "2023-04-01", 24), 24 * HOUR, 45.1, 10.1, 0.55)
    station_with(tmp_path, "only", 45.1, 10.1, days)
    atlas = build(region, adapt=True)
    assert "Not adapted" in log_of(atlas)
    assert values(atlas, "2023-02", "clearness") == pytest.approx(0.5, abs=0.002)
