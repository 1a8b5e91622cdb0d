import numpy as np

from estimation.methods import ckde
from tests.estimation import factories as made
from tests.estimation.methods.references import ckde_table_error


def test_ckdes_table_agrees_with_a_direct_evaluation():
    assert ckde_table_error([made.station(days=60)]) < 0.005


def test_ckde_says_when_it_has_no_spatial_deviation():
    study = [made.station(days=60)]
    assert len(made.fitted("ckde", study).panels()) > 1
    lone = made.fitted("ckde", study, channels="refl_0_64")
    assert len(lone.panels()) == 1 and "one class" in lone.notes()[0]


def test_ckdes_look_up():
    random = np.random.default_rng(0)
    tables, cuts, span = random.random((3, 20, 3), "f4"), np.array([0.3, 0.6]), (0.1, 0.9)
    reflectance, deviation, factor = random.random((3, 2500), "f4")
    reflectance[::7], deviation[::11] = np.nan, np.nan
    found = np.empty((3, 2500), "f4")
    ckde._look_up(reflectance, deviation, factor, cuts, np.array(span, "f4"), tables, found)
    for level in range(3):
        lines = [np.interp(reflectance, np.linspace(*span, 20), own[:, level]) for own in tables]
        plain = np.choose(np.digitize(deviation, cuts), lines) * factor + 0 * deviation
        np.testing.assert_allclose(found[level], plain, atol=1e-5)
