import numpy as np
import pytest

from maps.services import layers
from solaratlas.errors import InputError
from stations.models import Station
from tests import made_up
from tests.made_up import HOUR, hours, write_months
from tests.maps.factories import build, ingest, station_with

pytestmark = pytest.mark.django_db


def test_figures_follow_a_station_that_comes_after_the_build(region, tmp_path, work, command):
    ingest(region, write_months(tmp_path / "a.nc", "2023-01", "2023-03", 0.5))
    build(region)
    with pytest.raises(InputError, match="No station"):
        command("validate", "land", "--step", "month")
    days = made_up.ground(hours("2023-01-01", "2023-04-01", 24), 24 * HOUR, 45.125, 10.125, 0.4)
    station_with(tmp_path, "late", 45.125, 10.125, days.assign(ghi=days["ghi"] + np.arange(90) % 2))
    work()
    assert layers.published_atlas(region).accuracy["month"]["atlas"]["rmbe"] == pytest.approx(
        24, abs=1
    )
    header, row, pooled = command("validate", "land", "--step", "month").splitlines()
    assert header == "station,n,mean,mbe,rmbe,rmse,rrmse,r,held_out"
    assert row.startswith("late,3,") and row.endswith(",true") and pooled.startswith("all,3,")
    Station.objects.get().delete()
    work()
    assert layers.published_atlas(region).accuracy == {}
