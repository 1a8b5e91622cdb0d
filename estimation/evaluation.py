"""Estimates of ground intervals that a method has not been trained on.

The result is a table with a row for each interval: `station`, `start`, `end`, the estimates `ghi`,
`p10`, `p90`, `dni` and `dhi`, and what `scoring` compares them with.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from estimation import clear_sky, cross_validation
from estimation.baseline import Climatology
from estimation.matchups import LONGEST_ROW
from estimation.methods.base import Method
from estimation.observations import Observations
from estimation.study import StationData, Study
from estimation.study_folders import stamps
from solaratlas.csv_export import to_csv
from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import hours_of, solar_utc_offset
from solaratlas.quantities import IRRADIANCE

__all__ = ["cross_validate", "estimate_test", "fit"]

ESTIMATES = ("ghi", "p10", "p90", "dni", "dhi")

_SAME_PLACE = 0.02  # degrees


def cross_validate(
    method: Method, study: Study, scheme: str, log: Callable[[str], Any] | None = None
) -> pd.DataFrame:
    """Estimate each ground row with a model that was trained without it."""
    if not method.uses_ground and not cross_validation.is_possible(study, scheme):
        return in_order([_table(method, Climatology.of([]), station) for station in study])
    tables, folds = [], list(cross_validation.folds(study, scheme))
    for number, fold in enumerate(folds, 1):
        if log and method.uses_ground:
            text = _("Cross-validating {method}: fold {number} of {count}.")
            log(text.format(method=method.name, number=number, count=len(folds)))
        try:
            fitted = fit(method, fold.train)
        except InputError as error:
            advice = _("That is with a part held out for scoring.")
            raise InputError(f"{error} {advice}") from None
        usual = Climatology.of(fold.train)
        tables += [_table(fitted, usual, station) for station in fold.test]
    return in_order(tables)


def estimate_test(fitted: Method, train: Study, test: Study) -> pd.DataFrame:
    """Estimate every interval of one study with a method that was fitted to another.

    A station's scenes from both serve its background and its gaps, as an archive's would. An
    interval that an atlas would leave empty gets the usual clearness and is marked `filled`.
    """
    tables, usual = [], Climatology.of(train)
    for station in test:
        known = [other.observations for other in train if _is_same_station(station, other)]
        whole = replace(
            station, observations=_joined(station.observations, *known), _backgrounds={}
        )
        tables.append(_table(fitted, usual, whole))
    return _filled(in_order(tables), fitted.uses_ground)


def fit(method: Method, study: Study) -> Method:
    """Train on the stations that have measurements, or on none if the method uses no ground."""
    if not method.uses_ground:
        return method
    if measured := with_measurements(study):
        return method.fit(measured)
    raise InputError(_("There is no ground measurement to train on."))


def with_measurements(study: Study) -> list[StationData]:
    stations = (
        station.with_ground(station.ground[station.ground["ghi"].notna()]) for station in study
    )
    return [
        station for station in stations if len(station.ground) and len(station.observations.start)
    ]


def in_order(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_values(["station", "start"], kind="stable", ignore_index=True)


def estimates_as_csv(table: pd.DataFrame) -> str:
    """`station,start,end,ghi` and any quantiles."""
    columns = ["station", "start", "end", *table.columns.intersection(["ghi", "p10", "p90"])]
    stamped = table.assign(**{name: stamps(table[name].to_numpy()) for name in ("start", "end")})
    return to_csv([columns, *stamped[columns].itertuples(index=False)], digits=2)


def _table(method: Method, usual: Climatology, station: StationData) -> pd.DataFrame:
    start, end = station.bounds
    estimate = method.estimate_intervals(station.scenes(method.background), start, end)
    is_short = hours_of(start, end) <= LONGEST_ROW
    ghi_clear = clear_sky.mean_ghi(start, end, station.observations.sites)[:, 0]
    columns = {
        "station": station.code,
        "start": start,
        "end": end,
        **{
            n: values[:, 0].astype(float)
            for n in ESTIMATES
            if (values := getattr(estimate, n)) is not None
        },
        **{
            f"measured_{n}": station.ground[n].to_numpy() for n in IRRADIANCE if n in station.ground
        },
        "no_satellite": usual.ghi(station),
        "clear_sky": np.where(is_short, ghi_clear, np.nan),
        "extraterrestrial": estimate.extraterrestrial[:, 0],
        "latitude": station.latitude,
        "longitude": station.longitude,
        "utc_offset": (
            solar_utc_offset(station.longitude)
            if station.utc_offset is None
            else station.utc_offset
        ),
    }
    return pd.DataFrame(columns)


def _filled(table: pd.DataFrame, may_use_ground: bool) -> pd.DataFrame:
    gaps = table["ghi"].isna()
    usual = table["no_satellite"]
    if not may_use_ground:
        reference = table["clear_sky"].fillna(table["extraterrestrial"])
        usual = reference * table["ghi"].sum() / max(reference[~gaps].sum(), 1e-9)
        usual = usual if (table["ghi"] > 0).any() else reference * np.nan
    table = table.assign(filled=gaps, ghi=table["ghi"].fillna(usual))
    if "p10" in table:
        # How far the method's own estimates stray from the usual stands for the weather's spread.
        ratios = (table["ghi"] / usual)[~gaps & (usual > 20)]
        low, high = ratios.quantile([0.1, 0.9]) if len(ratios) else (0.0, 2.0)
        table["p10"] = table["p10"].fillna(usual * min(low, 1))
        table["p90"] = table["p90"].fillna(usual * max(high, 1))
    return table


def _is_same_station(one: StationData, other: StationData) -> bool:
    apart = max(abs(one.latitude - other.latitude), abs(one.longitude - other.longitude))
    same_view = one.observations.satellite_longitude == other.observations.satellite_longitude
    return one.code == other.code and apart < _SAME_PLACE and same_view


def _joined(own: Observations, *others: Observations) -> Observations:
    parts = (own, *others)
    start, rows = np.unique(np.concatenate([part.start for part in parts]), return_index=True)

    def channel(name: str) -> np.ndarray:
        values = [part.channels.get(name, np.full(part.shape, np.nan, "float32")) for part in parts]
        return np.concatenate(values)[rows]

    return replace(
        own,
        start=start,
        end=np.concatenate([part.end for part in parts])[rows],
        channels={name: channel(name) for part in parts for name in part.channels},
    )
