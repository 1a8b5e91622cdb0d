import pytest

from estimation.imagery import surface
from solaratlas.atmosphere import saturation_vapour_pressure


def test_split_window_temperature_and_deficit_by_hand():
    # 300 + 1.06 × 2 + 0.46 × 4 + 53 × 0.03 + 53 × 0.005
    assert surface.land_surface_temperature(300, 298) == pytest.approx(305.815)
    assert saturation_vapour_pressure(25) == pytest.approx(3.168, abs=1e-3)  # FAO 56, table 2.3
    # 3.92 cm of water gives a dew point of 67.15 °F, where the pressure is 2.271 kPa.
    assert surface.vapour_pressure_deficit(303.15, 300, 298, 1) == pytest.approx(1.972, abs=2e-3)
    assert surface.vapour_pressure_deficit(280, 300, 298, 1) == 0
