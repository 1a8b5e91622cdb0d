import numpy as np
import pytest

from estimation.imagery import surface
from estimation.store.scenes import load_observations
from tests.estimation.factories import grid, saved


def test_clear_scenes_are_composited_by_month(region, folder, command):
    times = [f"2024-06-0{day}T12" for day in range(1, 8)] + ["2024-07-01T12"]
    reflectance, window = np.full((8, 40, 40), 0.1), np.full((8, 40, 40), 300.0)
    reflectance[0], window[0] = 0.8, 250  # one cloudy day everywhere,
    reflectance[1:3, :, 20:], window[1:3, :, 20:] = 0.8, 250  # and three in the east
    stack = grid(times, refl_0_64=reflectance, bt_10_8=window, bt_12_0=window - 2)
    command("ingest", "r", saved(stack, folder / "a.nc"))
    source = region.sources.get(kind="surface", timing="month")
    seen = load_observations(source, list(source.scenes.all()), cells=np.array([0, 3]))
    assert seen.end == np.datetime64("2024-07-01")
    np.testing.assert_allclose(seen.channels["lst"], [[305.815, np.nan]], atol=0.01)
    deficit = surface.vapour_pressure_deficit(305.815, 300, 298, 1)
    assert seen.channels["vpd"][0, 0] == pytest.approx(deficit, abs=0.01)


def test_instants_of_surface_temperature_are_composited_by_day_and_night(region, folder, command):
    times = [f"2024-06-0{day}T{hour}" for day in range(1, 6) for hour in ("01", "13")]
    values = np.tile([290.0, 315.0], 5)[:, None, None]
    command("ingest", "r", saved(grid(times, lst=values), folder / "a.nc"))
    source = region.sources.get(timing="month")
    seen = load_observations(source, list(source.scenes.all()))
    assert seen.channels["lst"] == pytest.approx(315)
    assert seen.channels["lst_night"] == pytest.approx(290)
