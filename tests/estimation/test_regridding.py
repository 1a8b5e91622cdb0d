import numpy as np
import pytest
import shapely
from scipy import ndimage, sparse

from estimation.grid import Grid
from estimation.imagery import resample, scene_format
from estimation.imagery.pixels import Axes, Swath, nearest, pixel_under
from estimation.imagery.resample import regrid, regrid_fields
from estimation.imagery.texture import Windows
from estimation.kernels.weighted_sums import Runs
from solaratlas.errors import InputError, NewerFormatError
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


@pytest.mark.parametrize("density", [0.02, 0.5, 1])
def test_runs_of_weights_give_the_sparse_product(density):
    random = np.random.default_rng(4)
    shares = random.random((9, 40), "f4") * (random.random((9, 40)) < density)
    shares[[0, 4, 8]] = 0
    # One cell ends on the pixel before the next begins: they are two runs.
    shares[1, 20:] = shares[2, :20] = 0
    shares[1, 19] = shares[2, 20] = 0.5
    fields = random.random((8, 40), "f4")
    runs = Runs(sparse.csr_array(shares))
    np.testing.assert_allclose(runs.times(list(fields)), fields @ shares.T, rtol=1e-5)
    with pytest.raises(ValueError, match="40 pixels"):
        runs.times([fields[0, :39]])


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


@pytest.mark.parametrize("holes", [0, 0.1])
@pytest.mark.parametrize(
    ("shape", "rows"), [((31, 40), slice(None)), ((2, 4), slice(None)), ((40, 9), slice(14, 30))]
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_window_statistics_equal_the_plain_version(holes, shape, rows):
    random = np.random.default_rng(3)
    values = random.normal(290, 0.3, shape).astype("f4")
    values[random.random(shape) < holes] = np.nan
    windows = Windows(values, rows)
    found = *windows.mean_and_deviation_3(), windows.mean_5(), *windows.mean_and_deviation_25()
    plain = (np.nanmean, 3), (np.nanstd, 3), (np.nanmean, 5), (np.nanmean, 25), (np.nanstd, 25)
    for ours, how in zip(found, plain, strict=True):
        expected = ndimage.generic_filter(values.astype(float), *how, mode="constant", cval=np.nan)
        expected[np.isnan(values)] = np.nan
        np.testing.assert_allclose(ours, expected[rows], atol=1e-4)


def test_a_scene_file_gives_back_any_cells(tmp_path):
    ghi = np.array([0, np.nan, 1013.7, 250.25], "f4")
    first, second = tmp_path / "a", tmp_path / "b"
    first.write_bytes(
        scene_format.encode({"ghi": ghi, "dni": np.full(4, 5.0), "dhi": ghi * np.nan})
    )
    second.write_bytes(scene_format.encode({"ghi": ghi[::-1]}))
    found = scene_format.read_many([first, second], ["ghi", "dni", "lst"], np.array([3, 0, 1]))
    np.testing.assert_allclose(found["ghi"], [[250.25, 0, np.nan], [0, 250.25, 1013.7]], atol=0.01)
    np.testing.assert_equal(found["dni"], [[5, 5, 5], [np.nan] * 3])
    assert "lst" not in found
    assert np.isnan(scene_format.read(first)["dhi"]).all()


def test_a_scene_file_that_is_newer_or_cut_off_is_refused(tmp_path):
    content, path = scene_format.encode({"ghi": np.arange(9.0)}), tmp_path / "scene"
    path.write_bytes(content[:8] + b"\x63" + content[9:])
    with pytest.raises(NewerFormatError):
        scene_format.read(path)
    for length in (0, 20, len(content) - 2):
        path.write_bytes(content[:length])
        with pytest.raises(InputError, match="damaged"):
            scene_format.read(path)
