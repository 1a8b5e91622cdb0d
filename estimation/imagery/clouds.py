"""Cloud tests on arrays of any shape, such as an image's pixels or a study folder's rows.

Each gives 1 for cloud, 0 for none, and NaN where it cannot tell. Temperatures are in K.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["cirrus", "cloud_mask"]

# Saunders and Kriebel (1988): the largest T10.8 − T12.0 of a clear sky. Rows are T10.8 from 260
# to 310 K, and columns the secant of the satellite zenith from 1 to 2.
_CLEAR_DIFFERENCE = np.array(
    [
        [0.55, 0.60, 0.65, 0.90, 1.10],
        [0.58, 0.63, 0.81, 1.03, 1.13],
        [1.30, 1.61, 1.88, 2.14, 2.30],
        [3.06, 3.72, 3.95, 4.27, 4.73],
        [5.77, 6.92, 7.00, 7.42, 8.43],
        [9.41, 11.22, 11.03, 11.60, 13.39],
    ],
    dtype="float32",
)

# Our own round thresholds, after the tests of Saunders and Kriebel. They are not tuned.
_COLDEST_GROUND = 235.0
_BRIGHTEST_GROUND = 0.45  # reflectance over the cosine of the solar zenith
_HOTTEST_CLOUD = 300.0
_SNOW_INDEX = 0.6  # (R0.64 − R1.6) / (R0.64 + R1.6)
_BRIGHTEST_SNOW_SIGNAL = 12.0  # T3.9 − T10.8: cloud reflects sunlight at 3.9 µm, snow hardly
_BROKEN_CLOUD = 3.0  # deviation of T10.8 over 3 × 3 pixels
_LOWEST_SUN = 0.15


def cirrus(bt_10_8: ArrayLike, bt_12_0: ArrayLike, cos_satellite_zenith: ArrayLike) -> np.ndarray:
    """Detect thin cirrus from the split-window difference, T10.8 − T12.0.

    This is the test of Ouarda et al. (2016). They print no thresholds, so the table of Saunders and
    Kriebel (1988) is used, interpolated in temperature and viewing angle and held at its edges.

    Parameters
    ----------
    bt_10_8, bt_12_0 : array_like
        Brightness temperatures at 10.8 and 12.0 µm, in K.
    cos_satellite_zenith : array_like
        Cosine of the satellite's zenith angle. The three arguments broadcast together.

    Returns
    -------
    array of float32
        1 where the difference exceeds that of a clear sky, 0 where not, and NaN for missing input.
    """
    window = np.asarray(bt_10_8, dtype="float32")
    difference = window - np.asarray(bt_12_0, dtype="float32")
    secant = 1 / np.maximum(np.asarray(cos_satellite_zenith, dtype="float32"), 0.5)
    row, down = _place((window - 260) / 10, 5)
    column, across = _place((secant - 1) * 4, 4)
    above, below = (
        _CLEAR_DIFFERENCE[r, column] * (1 - across) + _CLEAR_DIFFERENCE[r, column + 1] * across
        for r in (row, row + 1)
    )
    excess = difference - (above * (1 - down) + below * down)
    return np.where(np.isnan(excess), np.float32("nan"), excess > 0)


def cloud_mask(channels: Mapping[str, np.ndarray], cos_zenith: ArrayLike) -> np.ndarray | None:
    """Detect cloud with four threshold tests, after Saunders and Kriebel (1988).

    A pixel is cloudy if it is very cold; if it is bright but neither hot nor snow; if it has thin
    cirrus; or if its temperature varies much among its neighbours. The thresholds are our own and
    are not tuned.

    Parameters
    ----------
    channels : mapping of str to array
        Arrays of one shape: `bt_10_8` in K, and the reflectance factor `refl_0_64` or `refl_0_47`.
        `cirrus`, `bt_10_8_std3`, `refl_1_6` and `bt_3_9` are used too if they are given.
    cos_zenith : array_like
        Cosine of the solar zenith angle, which broadcasts to that shape.

    Returns
    -------
    array of float32, or None
        1 for cloud and 0 for clear. NaN where no test finds cloud but the sun is too low, or a
        value is missing, to rule it out. None if a required channel is absent.
    """
    visible = channels.get("refl_0_64", channels.get("refl_0_47"))
    if visible is None or "bt_10_8" not in channels:
        return None
    window, sun_height = channels["bt_10_8"], np.asarray(cos_zenith, dtype="float32")
    is_lit = (sun_height >= _LOWEST_SUN) & np.isfinite(visible) & np.isfinite(window)
    is_bright = is_lit & (visible > _BRIGHTEST_GROUND * sun_height) & (window < _HOTTEST_CLOUD)
    cloudy = (is_bright & ~_is_snow(channels, visible)) | (window < _COLDEST_GROUND)
    if "cirrus" in channels:
        cloudy |= channels["cirrus"] > 0.5
    if "bt_10_8_std3" in channels:
        cloudy |= (channels["bt_10_8_std3"] > _BROKEN_CLOUD) & (window < _HOTTEST_CLOUD)
    return np.where(cloudy | is_lit, cloudy, np.float32("nan"))


def _is_snow(channels: Mapping[str, np.ndarray], visible: np.ndarray) -> np.ndarray:
    window = channels["bt_10_8"]
    tests = []
    if "refl_1_6" in channels:
        dark = channels["refl_1_6"]
        tests.append(visible - dark > _SNOW_INDEX * (visible + dark))
    if "bt_3_9" in channels:
        tests.append(channels["bt_3_9"] - window < _BRIGHTEST_SNOW_SIGNAL)
    return np.logical_and.reduce([*tests, window < 277]) & bool(tests)


def _place(position: np.ndarray, last: int) -> tuple[np.ndarray, np.ndarray]:
    """The table's node below each position, and the fraction of the way to the next."""
    held = np.clip(position, 0, last)
    whole = np.fmin(held, last - 1).astype("int8")
    return whole, held - whole
