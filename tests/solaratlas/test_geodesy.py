import numpy as np
from pyproj import Geod

from solaratlas.geodesy import distance


def test_distances_broadcast_and_are_those_of_pyproj_on_a_sphere():
    places = np.array([(52.1, 5.18), (52.1, 5.181), (-52.1, -174.82), (0, 179.9), (0, -179.9)])
    sphere = Geod(a=6_371_007, f=0)
    expected = [[sphere.inv(*a[::-1], *b[::-1])[2] / 1000 for b in places] for a in places]
    np.testing.assert_allclose(distance(*places.T[:, :, None], *places.T), expected, atol=1e-3)
