import numpy as np
import pytest

from stations.quality.flags import Flag
from tests.stations.factories import (
    checked,
    rows_with,
    series,
)


@pytest.mark.parametrize(
    ("step", "first", "last"), [("1min", 540, 660), ("1h", 9, 14), ("1D", 20, 25)]
)
def test_stuck_and_filled_in_values(step, first, last):
    sound = series(step=step, days=40 if step == "1D" else 2)
    stuck, filled = sound.copy(), sound.copy()
    stuck.loc[first:last, "ghi"] = sound.ghi[first]
    filled.loc[first:last, "ghi"] = np.linspace(
        sound.ghi[first], sound.ghi[last], last - first + 1
    ).round(1)
    assert rows_with(Flag.STUCK, checked(stuck).table) == list(range(first, last + 1))
    assert rows_with(Flag.INTERPOLATED, checked(filled).table) == list(range(first + 1, last))
