from datetime import date

import pytest

from estimation.sources import noaa


@pytest.mark.parametrize(
    ("place", "day", "name"),
    [
        ((-12, -77), date(2017, 1, 1), None),
        ((-12, -77), date(2025, 4, 6), "GOES-16"),
        ((-12, -77), date(2025, 4, 7), "GOES-19"),
        ((37, -120), date(2018, 6, 1), "GOES-16"),
        ((37, -120), date(2020, 6, 1), "GOES-17"),
        ((37, -120), date(2024, 6, 1), "GOES-18"),
        ((14, 100), date(2020, 6, 1), "Himawari-8"),
        ((-17, 181), date(2024, 6, 1), "Himawari-9"),
        ((12, 43), date(2024, 6, 1), None),
    ],
)
def test_the_satellite_for_a_place_and_date(place, day, name):
    lat, lon = place
    chosen = noaa.Selection((lon - 1, lat - 1, lon + 1, lat + 1)).satellite(day)
    assert (chosen and chosen.name) == name
