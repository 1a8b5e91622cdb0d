import numpy as np
import pytest

from estimation.grid import Grid
from estimation.imagery.gridding import Gridded
from estimation.imagery.sun_advice import advice_for
from estimation.imagery.sun_check import SunCheck
from solaratlas import sun
from solaratlas.intervals import HOUR
from tests.estimation.skies import periods


def finding(bounds, clearness, place=(52, 5), late=0, channel="ghi", glow=0, true_place=None):
    grid, (start, end) = Grid(place[1], place[0], 0.1, 2, 2), bounds
    check = SunCheck(grid)
    truth = sun.mean_extraterrestrial(start, end, *(true_place or place)) * clearness + glow
    for first, last, value in zip(start + late * HOUR, end + late * HOUR, truth, strict=True):
        if value > 1800:
            check.add_dropped(channel, first, last)
        else:
            check.add(Gridded(None, first, last, {channel: np.full(4, value, "float32")}))
    return check.finding()


@pytest.mark.parametrize(
    "case",
    [
        {"bounds": periods("hour", "2023-12-20", 72), "clearness": 0.05},
        {"bounds": periods("day", "2023-12-01", 14), "clearness": 0.06},
        {"bounds": periods("month", "2023-01", 12), "clearness": 0.3, "place": (78, 15)},
        {"bounds": periods("hour", "2023-12-20", 48), "clearness": 0.5, "place": (78, 15)},
        {"bounds": periods("instant", "2023-06-20", 48), "clearness": 0.8, "place": (78, 15)},
        {
            "bounds": periods("instant", "2023-11-25", 48),
            "clearness": 0.5,
            "place": (69, 19),
            "glow": 8,
        },
        {
            "bounds": periods("instant", "2023-03-01", 240),
            "clearness": 0.8,
            "true_place": (54, 7.5),
        },
        {"bounds": periods("hour", "2023-03-01", 72), "clearness": 0.6, "place": (-17, 179.95)},
        {"bounds": periods("day", "2023-12-01", 20), "clearness": 0, "channel": "dni"},
    ],
    ids=[
        "dark days",
        "dark weeks",
        "Arctic",
        "polar night",
        "polar day",
        "twilight",
        "5° cells",
        "180°",
        "no beam",
    ],
)
def test_real_skies_pass(case):
    assert finding(**case) is None


@pytest.mark.parametrize(
    "bounds", [periods("day", "2023-12-20", 1), periods("hour", "2023-12-20T11", 1)]
)
def test_one_very_dark_day_or_hour_is_only_doubted(bounds):
    assert not finding(bounds, 0.02).is_certain


def test_light_at_night_is_found():
    assert finding(periods("instant", "2023-06-01", 48), 0.5, glow=200).fault == "night"


@pytest.mark.parametrize("late", [-8, -3, -1, 1, 2, 6])
@pytest.mark.parametrize("timing", ["instant", "hour"])
def test_a_wrong_clock_is_measured(timing, late):
    weather = np.random.default_rng(1).uniform(0.3, 0.75, 72)
    found = finding(periods(timing, "2023-04-01", 72), weather, late=late)
    assert (found.fault, found.hours) == ("shifted", -late)


@pytest.mark.parametrize(
    ("timing", "scale", "unit", "proposed"),
    [
        ("month", 1 / 30, "J m**-2", "J/m2/day"),
        ("day", 1 / 24, "J m**-2", "J/m2/hour"),
        ("day", 0.024, "W m-2", "kWh/m2/day"),
        ("hour", 1e-3, "W m-2", "kW/m2"),
        ("hour", 1 / 3600, "J m-2", "W/m2"),
        ("day", 3.6, "W/m²", "kJ/m2/hour"),
    ],
)
def test_the_unit_that_mends_it_is_proposed(timing, scale, unit, proposed):
    start, end = bounds = periods(timing, "2023-06-01", 1 if timing == "month" else 12)
    found = finding(bounds, 0.55 * scale)
    assert found.is_certain
    assert f"--unit {proposed})" in advice_for(found, unit, (end - start)[0] / HOUR * 3600)
