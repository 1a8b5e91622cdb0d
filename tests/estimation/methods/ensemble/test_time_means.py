import numpy as np

from estimation.integration import LONGEST_GAP
from estimation.methods.ensemble.time_means import time_means


def test_time_means_through_gaps():
    random = np.random.default_rng(0)
    scans = np.arange(48)[:, None] * 1800.0 + random.uniform(0, 600, (48, 12))
    series = random.random((18, 48, 12), "f4")  # more than are summed at once
    series[:, random.random((48, 12)) < np.linspace(0, 1, 12)] = np.nan
    start = np.arange(-2, 26) * 3600.0
    hour, later = (start, start + 3600), (start + 1800, start + 7200)
    wanted = [(values, hour) for values in series]
    wanted.append((wanted[0][0], later))

    def line(times, values, now):
        after = np.searchsorted(times, now).clip(0, len(times) - 1)
        before = np.maximum(after - 1, 0)
        nearest = values[np.where(now - times[before] < times[after] - now, before, after)]
        is_long = times[after] - times[before] > LONGEST_GAP
        return np.where(is_long, nearest, np.interp(now, times, values))

    for means, (values, window) in zip(time_means(scans, wanted), wanted, strict=True):
        now = np.linspace(*window, 1000)
        for site in range(11):
            seen = np.isfinite(values[:, site])
            plain = line(scans[seen, site], values[seen, site], now).mean(axis=0)
            np.testing.assert_allclose(means[:, site], plain, atol=2e-3)
        assert np.isnan(means[:, 11]).all()
