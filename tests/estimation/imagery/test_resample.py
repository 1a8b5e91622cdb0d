import numpy as np
import pytest
import shapely

from estimation.grid import Grid
from estimation.imagery import resample
from estimation.imagery.pixels import Axes, Swath, nearest, pixel_under
from estimation.imagery.resample import regrid, regrid_fields
from solaratlas.geodesy import distance

GRID = Grid(west=4.0, north=61.0, resolution=0.25, width=6, height=5)
GEOSTATIONARY = "+proj=geos +h=35785831 +lon_0=0 +ellps=WGS84"


def rotated(step):
    i, j = np.mgrid[-1.5:1.5:step, -2:2:step]
    return Swath(60.4 + 0.9 * i + 0.3 * j, 4.7 - 0.4 * i + j)


def by_shapely(values, pixels, grid):
    """The same mean from polygons that GEOS cuts, in an equal-area plane."""
    lat, lon = pixels.corners(0, pixels.shape[0])
    mesh = np.dstack([lon, np.sin(np.radians(lat))])
    rings = np.stack([mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:], mesh[1:, :-1]], axis=2)
    quads = shapely.polygons(rings.reshape(-1, 4, 2))
    means = []
    for y, x in zip(*grid.centres(), strict=True):
        half = grid.resolution / 2
        south, north = np.sin(np.radians([y - half, y + half]))
        areas = shapely.area(
            shapely.intersection(quads, shapely.box(x - half, south, x + half, north))
        )
        means.append(np.average(values.ravel(), weights=areas))
    return means


@pytest.mark.parametrize(
    "pixels",
    [
        Axes(np.arange(3.5, 6, 0.07), np.arange(59, 62, 0.11)),
        Axes(np.arange(6, 3, -0.4), np.arange(62, 59, -0.6)),
        Axes(np.arange(1.5e5, 3.5e5, 6e3), np.arange(4.9e6, 5.1e6, 3e3), GEOSTATIONARY),
        rotated(0.08),
        rotated(0.5),
    ],
    ids=["fine", "coarse and reversed", "geostationary", "fine swath", "coarse swath"],
)
def test_each_pixel_counts_by_the_area_it_shares_with_a_cell(pixels):
    values = np.random.default_rng(1).uniform(0, 1000, pixels.shape)
    assert regrid(values, pixels, GRID) == pytest.approx(by_shapely(values, pixels, GRID), abs=0.02)


@pytest.mark.parametrize(
    "pixels", [Axes(np.arange(3.9, 5.6, 0.02), np.arange(59.6, 61.3, 0.02)), rotated(0.04)]
)
def test_compiled_sums_of_strips_equal_scipys_of_the_whole(pixels, monkeypatch):
    fields = np.random.default_rng(1).uniform(0, 1, (8, *pixels.shape))
    fields[::2, :40, :45] = np.nan
    whole = [regrid(values, pixels, GRID) for values in fields]
    monkeypatch.setattr(resample, "_WORTH_COMPILING", 0)
    monkeypatch.setattr(resample, "_PIXELS_A_STRIP", 400)
    found = regrid_fields(lambda rows: dict(enumerate(fields[:, rows])), pixels, GRID)
    np.testing.assert_allclose(list(found.values()), whole, rtol=1e-5)
    assert 0 < np.isnan(whole[0]).sum() < GRID.size


def test_the_pixel_under_another_is_found_across_strips(monkeypatch):
    monkeypatch.setattr("estimation.imagery.pixels._NEAREST_SEARCH", 200)
    coarse, fine = rotated(0.31), rotated(0.043)
    fine.latitude[:4] = fine.latitude[30:40, 50:60] = coarse.latitude[5, 5] = np.nan
    found = pixel_under(coarse, fine, slice(2, None))
    for place, latitude in np.ndenumerate(coarse.latitude[2:]):
        if not np.isnan(latitude):
            expected = distance(latitude, coarse.longitude[2:][place], *fine.centres())
            assert expected[found][place] == pytest.approx(np.nanmin(expected))


def test_the_mean_over_the_sphere_is_conserved():
    pixels = Axes(np.arange(4.025, 5.5, 0.05), np.arange(59.775, 61, 0.05))
    values = np.random.default_rng(2).uniform(0, 1000, pixels.shape)
    before = np.average(values.mean(axis=1), weights=np.cos(np.radians(pixels.y)))
    after = np.average(regrid(values, pixels, GRID), weights=np.cos(np.radians(GRID.centres()[0])))
    assert after == pytest.approx(before, rel=1e-6)


def test_a_cell_needs_half_its_area_seen():
    pixels = Axes(np.arange(4.025, 5.5, 0.05), np.arange(60.975, 59.75, -0.05))
    values = np.full(pixels.shape, 7.0)
    values[:, :3] = values[:, 5:7] = np.nan
    assert regrid(values, pixels, GRID)[:3] == pytest.approx([np.nan, 7, 7], nan_ok=True)


@pytest.mark.parametrize("first", [-179.5, 0.5])
@pytest.mark.parametrize("west", [-2.0, 178.0])
def test_a_global_grid_is_read_across_either_seam(first, west):
    grid = Grid(west, 1, 1, 4, 1)
    pixels = Axes(first + np.arange(360), np.arange(-4.5, 5))
    window = pixels.window(grid.bounds)
    values = np.broadcast_to(pixels.x % 360, pixels.shape)[window]
    assert values.shape[1] == 6
    assert regrid(values, pixels.cut(window), grid) == pytest.approx(grid.longitudes % 360)


def test_a_swath_across_180_degrees_is_not_smeared_round_the_globe():
    lat, lon = np.mgrid[-19:-15:0.1, 177:183:0.1]
    pixels = Swath(lat, (lon + 180) % 360 - 180)
    fiji = Grid(179, -16, 0.5, 4, 2)
    assert regrid(lon, pixels, fiji)[:4] == pytest.approx(fiji.longitudes, abs=0.01)
    assert np.isnan(regrid(lon, pixels, Grid(-1, -16, 0.5, 4, 2))).all()
    assert pixels.window((-1, -17, 1, -16)) is None


def test_the_nearest_pixel_is_none_off_the_image():
    pixels = Axes(np.arange(5.0), np.arange(3.0))
    assert nearest(pixels, 1.2, 3.4) == (1, 3)
    assert nearest(pixels, 1.2, 5.4) is None
