import numpy as np
import pytest

from maps.science.adaptation import Adaptation, adapt
from solaratlas.errors import NewerFormatError

MONTHS = [f"{year}-{month:02d}" for year in (2023, 2024) for month in range(1, 13)]


def network(ratio, seed=0):
    random = np.random.default_rng(seed)
    latitude, longitude = random.uniform(51, 53, (2, 10))
    estimated = np.tile(100 + 50 * np.sin(np.arange(24))[:, None], 10)
    measured = estimated * ratio * random.normal(1, 0.01, estimated.shape)
    return adapt(MONTHS, measured, estimated, latitude, longitude)


def test_a_shared_seasonal_error_is_learnt_and_fades_with_distance():
    ratio = np.tile(np.where(np.arange(12) == 5, 1.1, 1.0), 2)[:, None]
    adaptation = network(ratio)
    assert adaptation.rrmse_before > 1.8 and adaptation.rrmse_after < 1.25  # the noise is 1 %

    def factor(month, latitude):
        place = np.array([latitude]), np.array([52.0])
        return adaptation.correction.factor(month, *place, adaptation.strength)[0]

    assert factor("2024-06", 52) == pytest.approx(1.1, abs=0.015)
    assert factor("2031-06", 52) == pytest.approx(1.1, abs=0.015)
    assert factor("2024-01", 52) == pytest.approx(1.0, abs=0.015)
    assert factor("2024-06", 52) > factor("2024-06", 40) > factor("2024-06", -20) < 1.005


def test_noise_is_not_adapted_to():
    adaptation = network(1.0)
    assert adaptation.strength == 0
    assert adaptation.rrmse_after == adaptation.rrmse_before


def test_an_adaptation_is_stored_with_a_format_version():
    saved = network(1.05).to_json()
    assert Adaptation.from_json(saved).to_json() == saved
    with pytest.raises(NewerFormatError):
        Adaptation.from_json(saved | {"format_version": 99})
