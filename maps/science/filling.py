"""Filling cells from their neighbours where a gap in time was too long to interpolate.

It follows Pillot et al. (2015), section 3.3.
"""

import numpy as np
from scipy import ndimage

REACH = 3  # cells

_DISTANCE = np.hypot(*np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1])
_WEIGHTS = np.where((_DISTANCE > 0) & (_DISTANCE <= REACH), np.maximum(_DISTANCE, 1) ** -2, 0)


def fill_in_space(irradiance: np.ndarray, extraterrestrial: np.ndarray) -> np.ndarray:
    """Give each missing cell the inverse-distance mean clearness index of cells within reach.

    Both arrays are (hours, rows, columns) in W/m². A cell with no valid neighbour stays NaN.
    """
    filled = irradiance.copy()
    for values, ghi_extra in zip(filled, extraterrestrial, strict=True):
        missing = np.isnan(values)
        if not missing.any():
            continue
        usable = ~missing & (ghi_extra > 0)
        if not usable.any():
            continue
        kt = np.divide(values, ghi_extra, out=np.zeros_like(values), where=usable)
        weight = ndimage.convolve(usable.astype("float32"), _WEIGHTS, mode="constant")
        total = ndimage.convolve(kt, _WEIGHTS, mode="constant")
        reached = missing & (weight > 0)
        values[reached] = ghi_extra[reached] * total[reached] / weight[reached]
    return filled
