"""Error figures of estimates against measurements."""

from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Scores", "score"]


@dataclass(frozen=True)
class Scores:
    """The errors of estimates against measurements. A figure that cannot be computed is NaN.

    Attributes
    ----------
    n : int
        The number of pairs in which both values exist.
    mean : float
        The mean measurement, in the unit of the values.
    mbe : float
        Mean bias error, estimate minus measurement, in the unit of the values.
    rmbe : float
        `mbe` over `mean`, in %.
    rmse : float
        Root mean square error, in the unit of the values.
    rrmse : float
        `rmse` over `mean`, in %.
    mae : float
        Mean absolute error, in the unit of the values.
    r : float
        Pearson's correlation coefficient; NaN if either side is constant.
    """

    n: int
    mean: float
    mbe: float
    rmbe: float
    rmse: float
    rrmse: float
    mae: float
    r: float

    def as_json(self) -> dict[str, float | None]:
        """The figures in a form that JSON can hold.

        Returns
        -------
        dict
            Each attribute by its name, with None in place of NaN.
        """
        return {name: finite_or_none(value) for name, value in asdict(self).items()}


def finite_or_none(value: float) -> float | None:
    return value if np.isfinite(value) else None


def score(estimated: ArrayLike, measured: ArrayLike) -> Scores:
    """Compare estimates with measurements, over the pairs in which both are finite.

    Parameters
    ----------
    estimated, measured : array_like
        Values of the same shape and unit, NaN where missing.

    Returns
    -------
    Scores
        With no pairs, `n` is 0 and every other figure is NaN.

    References
    ----------
    Pillot et al. (2015), eqs 21–25. The square root printed in their eq. 22 is a misprint and is
    left out.
    """
    estimate, measure = np.asarray(estimated, float), np.asarray(measured, float)
    paired = np.isfinite(estimate) & np.isfinite(measure)
    estimate, measure = estimate[paired], measure[paired]
    if not measure.size:
        return Scores(0, *[np.nan] * 7)
    error = estimate - measure
    mean, mbe, rmse = float(measure.mean()), float(error.mean()), float(np.sqrt(np.mean(error**2)))
    percent = 100 / mean if mean > 0 else np.nan
    varies = np.ptp(estimate) > 0 and np.ptp(measure) > 0
    return Scores(
        n=measure.size,
        mean=mean,
        mbe=mbe,
        rmbe=mbe * percent,
        rmse=rmse,
        rrmse=rmse * percent,
        mae=float(np.abs(error).mean()),
        r=float(np.corrcoef(estimate, measure)[0, 1]) if varies else np.nan,
    )
