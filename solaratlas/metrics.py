"""Error figures of estimates against measurements."""

from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Scores", "score"]


@dataclass(frozen=True)
class Scores:
    """Figures in the unit of the values; relative ones in % of the mean measurement.

    Bias is estimate minus measurement. A figure that the data cannot give is NaN.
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
        """The figures by name, with None in place of NaN."""
        return {name: finite_or_none(value) for name, value in asdict(self).items()}


def finite_or_none(value: float) -> float | None:
    return value if np.isfinite(value) else None


def score(estimated: ArrayLike, measured: ArrayLike) -> Scores:
    """Score the pairs in which both values exist (Pillot et al. 2015, eqs 21–25).

    The square root printed in their eq. 22 is a misprint and is left out.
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
