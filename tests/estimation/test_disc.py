import numpy as np
import pandas as pd
import pvlib

from estimation.decomposition import normal_irradiance, split
from solaratlas import sun
from tests.estimation import factories as made
from tests.estimation.factories import FIRST, HOUR


def test_the_split_is_pvlibs_disc_and_closes():
    start = FIRST + np.arange(240) * HOUR
    ghi_extra = sun.mean_extraterrestrial(start, start + HOUR, 10.0, 0.0)
    ghi = ghi_extra * np.random.default_rng(0).uniform(0.05, 0.8, len(ghi_extra))
    ghi[12] = np.nan
    dni, dhi = (each[:, 0] for each in split(ghi[:, None], start, start + HOUR, made.site()))
    cosine = ghi_extra / normal_irradiance(start, start + HOUR)
    np.testing.assert_allclose(dni * cosine + dhi, ghi, atol=0.01)
    assert dni[0] == dhi[0] == 0 and np.nanmin(dhi) >= 0
    high = (cosine > 0.3) & np.isfinite(ghi)
    theirs = pvlib.irradiance.disc(ghi, np.degrees(np.arccos(cosine)), pd.DatetimeIndex(start))
    np.testing.assert_allclose(dni[high], theirs["dni"][high], atol=12)
