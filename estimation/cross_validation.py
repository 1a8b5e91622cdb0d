"""Ways to hold data out, so that a method is scored on what it has not seen."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from estimation.study import StationData, Study
from solaratlas import sun
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import is_subdaily, middle

# For each scheme, the largest numbers of station groups and of time groups. Ouarda et al. (2016)
# hold out both at once, and Albarelo et al. (2015) hold out years.
SCHEMES = {"both": (4, 3), "stations": (8, 1), "years": (1, 5), "weeks": (1, 5)}

_BUFFER = 6 * 3600  # seconds on either side of held-out rows that are not trained on either


@dataclass(frozen=True)
class Fold:
    train: list[StationData]
    test: list[StationData]


def usual_scheme(study: Study) -> str:
    """The strictest of `SCHEMES` that the study has enough stations and years for."""
    several_years = len(np.unique(np.concatenate(_years(study)))) > 1
    if len(study) > 1:
        return "both" if several_years and _can_hold_out_both(study) else "stations"
    return "years" if several_years else "weeks"


def folds(study: Study, scheme: str) -> Iterator[Fold]:
    """Split a study by one of `SCHEMES`. Each ground row is tested in exactly one fold."""
    station_groups, time_groups = SCHEMES[scheme]
    groups = np.arange(len(study)) % station_groups
    periods = _round_robin(_weeks(study) if scheme == "weeks" else _years(study), time_groups)
    if station_groups > 1 and len(study) < 2:
        raise InputError(_("Holding out stations needs two or more with data, and there is one."))
    if time_groups > 1 and len(np.unique(np.concatenate(periods))) < 2:
        raise InputError(
            _("Holding out weeks needs ground data in two or more weeks, or a second station.")
            if scheme == "weeks"
            else _("Holding out years needs ground data in two or more years.")
        )
    for group in np.unique(groups):
        for period in range(time_groups):
            train, test = [], []
            for station, station_group, own in zip(study, groups, periods, strict=True):
                held = own == period
                if station_group == group and held.any():
                    test.append(station.with_ground(station.ground[held]))
                if station_group != group or station_groups == 1:
                    kept = ~(_with_buffer(station, held) & (time_groups > 1))
                    train += [station.with_ground(station.ground[kept])] * bool(kept.any())
            if test:
                yield Fold(train, test)


def is_possible(study: Study, scheme: str) -> bool:
    try:
        return any(folds(study, scheme))
    except InputError:
        return False


def week_of(times: np.ndarray, longitude: float) -> np.ndarray:
    """Number the weeks. They begin at local solar midnight, so no day's daylight is split."""
    return ((sun.unix_seconds(times) + longitude * 240) // (7 * 86400)).astype(int)


def balanced_folds(groupings: Iterable[np.ndarray], count: int, largest_share: float) -> np.ndarray:
    """Each row's fold number, for a cross-validation inside the training data.

    Each grouping gives every row a label, such as its station or year, and rows with one label stay
    in one fold. The first grouping whose largest fold has at most `largest_share` of the rows is
    used, or else the last.
    """
    for groups in groupings:
        numbers = np.unique(groups, return_inverse=True)[1] % count
        if np.bincount(numbers).max() <= largest_share * len(numbers):
            break
    return numbers


def _can_hold_out_both(study: Study) -> bool:
    """Whether every fold keeps a fair part of the data to train on."""
    rows = sum(len(station.ground) for station in study)
    kept = (sum(len(station.ground) for station in fold.train) for fold in folds(study, "both"))
    return min(kept) >= 0.2 * rows


def _weeks(study: Study) -> list[np.ndarray]:
    return [week_of(middle(station.ground), station.longitude) for station in study]


def _years(study: Study) -> list[np.ndarray]:
    """Each row's calendar year. A year with under six months of data joins the nearest full one."""
    years = [middle(station.ground).astype("datetime64[Y]").astype(int) for station in study]
    months = np.unique(
        np.concatenate([middle(each.ground).astype("datetime64[M]") for each in study])
    )
    found, counts = np.unique(months.astype("datetime64[Y]").astype(int), return_counts=True)
    full = found[counts >= 6] if (counts >= 6).any() else found[:1]
    return [full[np.abs(own[:, None] - full).argmin(axis=1)] for own in years]


def _round_robin(labels: list[np.ndarray], groups: int) -> list[np.ndarray]:
    """Assign the distinct labels to groups in turn, and give each station's rows their groups."""
    distinct = np.unique(np.concatenate(labels))
    return [np.searchsorted(distinct, own) % groups for own in labels]


def _with_buffer(station: StationData, held: np.ndarray) -> np.ndarray:
    """Mark the held-out rows, and also the sub-daily rows within six hours of one."""
    if not held.any():
        return held
    seconds = sun.unix_seconds(middle(station.ground))
    first = np.searchsorted(seconds[held], seconds - _BUFFER)
    last = np.searchsorted(seconds[held], seconds + _BUFFER)
    return held | ((last > first) & is_subdaily(*station.bounds))
