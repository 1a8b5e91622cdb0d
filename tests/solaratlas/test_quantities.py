import math
import re

import pytest

from solaratlas import quantities
from solaratlas.quantities import QUANTITIES, Kind


@pytest.mark.parametrize(
    ("name", "channel"),
    [
        ("SIS", "ghi"),
        ("SISDNI", "dni"),
        ("LST_Day_1km", "lst"),
        ("LST_Night_1km", "lst_night"),
        ("Refl_0_64_mean5", "refl_0_64_mean5"),
        ("sis_clear", None),
        ("refl", None),
    ],
)
def test_a_variables_name_is_matched_whole_and_in_any_case(name, channel):
    assert quantities.by_alias(name) == channel


def test_what_is_written_is_recognised_again():
    for name, quantity in QUANTITIES.items():
        assert all(quantities.by_standard_name(one) == name for one in quantity.standard_names)
        assert not quantity.aliases or quantities.by_alias(name) == name
    assert quantities.by_standard_name("sea_water_salinity") is None


@pytest.mark.parametrize(
    ("channel", "kind", "valid"),
    [
        ("ghi_sarah", Kind.PRODUCT, (-20, 1800)),
        ("lst_night", Kind.SURFACE, (150, 400)),
        ("bt_10_3", Kind.IMAGES, (100, 450)),
        ("bt_10_3_std5", Kind.IMAGES, (0, 450)),
        ("unknown", Kind.IMAGES, (-math.inf, math.inf)),
    ],
)
def test_a_channel_has_the_kind_and_range_of_its_family(channel, kind, valid):
    assert (quantities.kind_of(channel), quantities.valid_range(channel)) == (kind, valid)


@pytest.mark.parametrize(
    ("name", "unit", "value", "expected"),
    [("lst", "degc", 20, 293.15), ("vpd", "hpa", 15, 1.5), ("refl", "%", 40, 0.4)],
)
def test_the_first_conversion_that_matches_gives_the_tables_unit(name, unit, value, expected):
    conversions = QUANTITIES[name].conversions
    factor, offset = next(conversions[key] for key in conversions if re.fullmatch(key, unit))
    assert value * factor + offset == pytest.approx(expected)
