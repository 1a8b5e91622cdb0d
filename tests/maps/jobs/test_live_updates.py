import numpy as np
import pytest

from estimation.signals import scenes_arrived
from maps.services import layers, versions
from solaratlas import sun
from tests import made_up
from tests.made_up import HOUR, hours, write_product
from tests.maps.factories import ingest, station_with, store_with_pv_inside, values

pytestmark = pytest.mark.django_db


def test_new_scenes_reach_the_latest_map_by_themselves(region, tmp_path, work):
    for hour in range(8, 16):
        moment = np.datetime64(f"2024-06-01T{hour:02d}", "s")
        ingest(region, write_product(tmp_path / f"{hour}.nc", [moment], 0.6))
        scenes_arrived.send(None, source=region.sources.get())
        assert [job.state for job in work()] == ["done"]
        latest = layers.find(layers.published_atlas(region), "ghi", "latest")
        assert latest.start.hour == hour
    top = sun.extraterrestrial(moment, *region.grid.centres())
    assert latest.values().ravel() == pytest.approx(0.6 * top, rel=0.002)
    assert values(layers.published_atlas(region), "2024-06-01", "clearness") == pytest.approx(
        0.6, abs=0.003
    )
    assert region.atlases.count() == versions.AUTOMATIC_VERSIONS_KEPT


def test_the_whole_archive_is_gone_through_once_a_day(region, tmp_path, work):
    times = hours("2024-06-01", "2024-06-23")
    station_with(tmp_path, "s", 45.1, 10.1, made_up.ground(times, HOUR, 45.1, 10.1))

    def arrive(first, last):
        ingest(region, write_product(tmp_path / f"{first}.nc", times[first:last]))
        scenes_arrived.send(None, source=region.sources.get())
        work()
        atlas = layers.published_atlas(region)
        days = atlas.validations.get().scores["day"]["atlas"]["n"]
        assert atlas.accuracy["day"]["atlas"]["n"] == days
        return days, values(atlas, "2024-06")[0, 0], values(atlas, "month-06")[0, 0]

    noon = 20 * 24 + 11
    days, month, long_term = arrive(0, noon)
    assert (days, long_term) == (20, pytest.approx(month))
    store_with_pv_inside(layers.published_atlas(region), pv_yield=4.5)
    days, evening, long_term = arrive(noon, noon + 7)
    assert (days, long_term) == (20, pytest.approx(month)) and evening != pytest.approx(month)
    assert values(layers.published_atlas(region), "month-06", "pv_yield")[0, 0] == 4.5
    days, _month, long_term = arrive(noon + 18, noon + 20)
    assert (days, long_term) == (21, pytest.approx(evening))
