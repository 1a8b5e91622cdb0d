"""Checking or inferring the unit of a file's irradiance, by comparing it with clear-sky GHI."""

from typing import NamedTuple

import numpy as np

from solaratlas.i18n import gettext_noop
from solaratlas.intervals import SECONDS_A_DAY
from stations import units
from stations.options import MONTH, Site
from stations.quality import clear_sky
from stations.report import Assumption, Basis

_ROWS_COMPARED = 20_000
_DAYS_WITH_A_CLEAR_ONE = 20


class ClearSkyRatio(NamedTuple):
    """The ratio of a file's brightest values to clear-sky GHI, under each possible unit."""

    shares: dict[str, float]
    days: int
    plausible: tuple[float, float]  # the range of the ratio when the unit is right

    def fitting(self) -> list[str]:
        """The units that give a plausible ratio, the best first."""
        low, high = self.plausible
        fits = [unit for unit, share in self.shares.items() if low <= share <= high]
        return sorted(fits, key=lambda unit: abs(np.log(self.shares[unit] / np.sqrt(low * high))))


def settle(
    unit: Assumption,
    values: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    length: np.ndarray,
    site: Site | None,
) -> None:
    """Check the unit if one is stated, or else infer it. The outcome is written to `unit`.

    `values` is the GHI as the file has it. `length` is each row's time step in seconds, also for
    instantaneous values, whose `start` and `end` are equal.
    """
    ratio = _clear_sky_ratio(values, start, end, length, site)
    if not ratio:
        if not unit.value:
            text = gettext_noop("The file states no unit, and has too little sunshine to tell.")
            unit.settle("W/m2", Basis.DOUBTFUL if (values > 0).any() else Basis.ASSUMED, text)
    elif unit.value:
        _check(unit, ratio)
    else:
        _infer(unit, ratio, has_site=site is not None)


def _check(unit: Assumption, ratio: ClearSkyRatio) -> None:
    """Dispute a stated unit that makes the values far too bright or too dim."""
    factor = units.to_watts(unit.value, 1.0)
    share = ratio.shares.get(unit.value) or ratio.shares["W/m2"] * factor
    fitting = ratio.fitting()
    # A few dull days can be very dull, and a network knows its own unit.
    is_trusted = ratio.days < _DAYS_WITH_A_CLEAR_ONE or unit.basis == Basis.FORMAT
    lowest = 0.015 if is_trusted else 0.42 if fitting else 0.25
    if lowest <= share <= 1.6:
        return
    text = gettext_noop("In {unit}, the brightest values are {percent} % of clear sky.")
    if fitting:
        text = gettext_noop(
            "In {unit}, the brightest values are {percent} % of clear sky. {proposal} would fit."
        )
    proposal = fitting[0] if fitting else ""
    unit.dispute(proposal, text, unit=unit.value, percent=_percent(share), proposal=proposal)


def _infer(unit: Assumption, ratio: ClearSkyRatio, has_site: bool) -> None:
    """Choose the unit that fits, preferring W/m² wherever cloud could explain the values."""
    fitting, watts = ratio.fitting(), ratio.shares["W/m2"]
    may_be_dull = 0.03 <= watts < 1.6 and (ratio.days < _DAYS_WITH_A_CLEAR_ONE or not has_site)
    if "W/m2" in fitting or may_be_dull or not fitting:
        name = "W/m2"
        is_sure = "W/m2" in fitting or (may_be_dull and not fitting)
    else:
        name, is_sure = fitting[0], len({round(ratio.shares[each], 3) for each in fitting}) == 1
    text = gettext_noop(
        "The file states no unit. In this one, the brightest values are {percent} % of clear sky."
    )
    basis = Basis.DATA if has_site and name in fitting else Basis.ASSUMED
    unit.settle(
        name, basis if is_sure else Basis.DOUBTFUL, text, percent=_percent(ratio.shares[name])
    )


def _percent(share: float) -> int | float:
    return round(share * 100) if share > 0.1 else float(f"{share * 100:.2g}")


def _clear_sky_ratio(
    values: np.ndarray, start: np.ndarray, end: np.ndarray, length: np.ndarray, site: Site | None
) -> ClearSkyRatio | None:
    """Compare the values' 98th percentile with clear sky. None if there is no sunlit value."""
    rows = np.flatnonzero(values > 0)
    rows = rows[:: len(rows) // _ROWS_COMPARED + 1]
    if not len(rows):
        return None
    values, start, end, length = values[rows], start[rows], end[rows], length[rows]
    step = np.median(length)
    is_fine = step <= clear_sky.FINE
    if not site:
        ghi_clear = np.full(len(rows), 950.0 if is_fine else 320.0)
    else:
        ghi_clear = clear_sky.over(start, end, site).ghi_clear
        if is_fine:  # use each day's peak, so that a wrong clock is not taken for a wrong unit
            days, day_of = np.unique(start.astype("M8[D]"), return_inverse=True)
            grid = (days[:, None] + np.arange(24).astype("m8[h]")).astype("M8[s]").ravel()
            best = clear_sky.over(grid, grid, site).ghi_clear.reshape(-1, 24).max(axis=1)[day_of]
            ghi_clear = best if ghi_clear.max() > 0.6 * best.max() or len(days) > 1 else ghi_clear
    is_lit = ghi_clear > (100 if is_fine else 30)
    if not is_lit.any():
        return None
    index = (values / np.maximum(ghi_clear, 1))[is_lit]
    rate, amount = (np.quantile(each, 0.98) for each in (index, index / length[is_lit]))
    # Units per day come last: in daily data they equal the plain sums, which are preferred.
    names = [*list(units.RATES)[:2], *units.SUMS, *(list(units.RATES)[2:] if not is_fine else [])]
    shares = {
        name: units.to_watts(name, 1.0) * (rate if name in units.RATES else amount)
        for name in names
    }
    count = max(len(np.unique(start.astype("M8[D]"))), int(length.sum() // SECONDS_A_DAY))
    return ClearSkyRatio(shares, count, (0.45, 1.15) if step > MONTH / 2 else (0.65, 1.35))
