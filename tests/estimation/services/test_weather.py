"""Weather on its own nodes, and long-term means. All the grids are simulated."""

import numpy as np
import pytest

from estimation import datasets
from estimation.imagery import scene_format
from estimation.models import Scene
from estimation.services import model_selection
from estimation.services.inputs import Inputs, bounds_of_scenes
from estimation.signals import long_term_map_read
from estimation.store.scenes import load_observations, stored_path
from tests.estimation.factories import geotiff, grid, saved
from tests.estimation.skies import periods, sky

LAT, LON = np.array([12.0, 11, 10, 9]), np.array([-1.25, 0, 1.25, 2.5])
CELSIUS = {"units": "degC"}


def plane(lat, lon):
    return 20 + 4 * (lat - 10) + 2 * lon


def air(lat=LAT, lon=LON, values=None):
    """It warms by 3° from 09:00 to 12:00."""
    values = plane(lat[:, None], lon) if values is None else values
    warming = np.array([0, 3])[:, None, None]
    return grid(["2024-06-01T09", "2024-06-01T12"], lat, lon, t2m=(values + warming, CELSIUS))


def test_weather_keeps_its_nodes_and_is_interpolated_to_the_scenes(region, folder, command, client):
    saved(air(), folder / "air.nc")
    saved(sky(periods("instant", "2024-06-01T10", 2)), folder / "sun.nc")
    command("ingest", "r", folder)
    weather, product = (region.sources.get(kind=kind) for kind in ("weather", "product"))
    assert len(scene_format.read(stored_path(weather.scenes.first().key))["temp_air"]) == 4
    scenes = list(product.scenes.all())
    seen = Inputs(product, bounds_of_scenes(scenes), ["temp_air"]).load(scenes, slice(0, 16))
    expected = plane(*region.grid.centres()) + np.array([[1], [2]])
    np.testing.assert_allclose(seen.channels["temp_air"], expected, atol=1e-3)
    read = datasets.read_scene(folder / "air.nc", (0, 10, 1, 11), 0.25)["temp_air"]
    np.testing.assert_allclose(read[0].to_numpy().ravel(), expected[0] - 1, atol=1e-3)

    assert not any(model_selection.fits(name, weather) for name in model_selection.methods.METHODS)
    assert model_selection.choose(region, None, None, None).source == product
    assert client.get("/regions/r/").context["source"] == product
    page = client.get(f"/regions/r/?source={weather.slug}").text
    assert "Air temperature" in page and "1° × 1.25°" in page


def test_tiles_of_one_lattice_are_joined_and_a_coast_takes_the_land_beside_it(
    region, folder, command
):
    values = np.full((4, 2), 20.0)
    values[1] = np.nan
    saved(air(lon=LON[:2] + 360, values=values), folder / "west.nc")
    saved(air(lon=LON[2:], values=values), folder / "east.nc")
    command("ingest", "r", folder)
    source = region.sources.get()
    seen = load_observations(source, [source.scenes.first()])
    assert seen.channels["temp_air"] == pytest.approx(20) and source.cover == 100


def test_a_long_term_mean_is_announced_and_is_no_scene(region, folder, command):
    heard = []

    def hear(period, channels, **more):
        heard.append((period, float(channels["ghi"].mean())))

    long_term_map_read.connect(hear)
    try:
        command("ingest", "r", geotiff(folder / "GHI.tif", 6.0), "--unit", "kWh/m2/day")
    finally:
        long_term_map_read.disconnect(hear)
    assert heard == [("annual", pytest.approx(250))]
    assert region.files.get().outcome == "stored" and not Scene.objects.exists()
