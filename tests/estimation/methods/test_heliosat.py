import numpy as np

from tests.estimation import factories as made


def test_each_scene_is_pvlibs_clear_sky_times_rigolliers_index():
    station = made.ineichen_station()
    scenes = station.observations
    cloud_index, zenith, kt = made.ineichen_sky(scenes.time)
    found = made.untrained("heliosat", [station]).estimate(scenes).clearness[:, 0]
    is_high = zenith < 70
    assert cloud_index[is_high].min() == 0 and cloud_index[is_high].max() > 1.1
    np.testing.assert_allclose(found[is_high], kt[is_high], rtol=0.01)
    assert np.isfinite(found[zenith < 79.5]).all() and np.isnan(found[zenith > 80.5]).all()
