import numpy as np
import pytest
import shapely
from pyproj import Geod

from estimation.grid import Grid
from maps.science.areas import Area, class_edges


def test_areas_are_true_areas():
    triangle = shapely.Polygon([(0.3, 10.2), (19.1, 12.7), (7.7, 69.4)])
    expected = abs(Geod(ellps="WGS84").geometry_area_perimeter(triangle.segmentize(0.1))[0]) / 1e6
    assert Area.of(triangle, Grid(0, 70, 1, 20, 60)).km2.sum() == pytest.approx(expected, rel=0.005)


def test_statistics_weigh_by_area_and_leave_out_missing_cells():
    grid = Grid(0, 60.5, 1, 2, 61)
    values = np.full(grid.shape, np.nan)
    values[0], values[-1] = 1, 4  # at 60° a cell is half as large as at the equator
    figures = Area.of(shapely.box(*grid.bounds), grid).statistics(values, [0, 2, 5])
    assert (figures.minimum, figures.maximum) == (1, 4)
    assert (figures.mean, figures.deviation) == pytest.approx((3, 2**0.5))
    assert figures.shares == pytest.approx([100 / 3, 200 / 3])
    assert figures.covered < 4


def test_an_area_may_be_tiny_or_written_west_of_180():
    grid = Grid(179, 1, 1, 2, 1)
    assert Area.of(shapely.box(-179.8, 0.2, -179.2, 0.8), grid).cells.tolist() == [1]
    assert Area.of(shapely.box(179.5, 0.5, 179.5001, 0.5001), grid).cells.tolist() == [0]
    assert Area.of(shapely.box(0, 0, 1, 1), grid).statistics(np.ones((1, 2))) is None


@pytest.mark.parametrize(("low", "high"), [(3.79, 7.21), (0, 0), (5, 5), (0.31, 0.33), (12, 980)])
def test_classes_hold_the_range(low, high):
    edges = class_edges(low, high)
    assert edges[0] <= low and edges[-1] >= high and 2 <= len(edges) <= 8
