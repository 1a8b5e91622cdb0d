"""Means of a ground series over hours, days and months, by the rules of Pillot et al. (2015).

A series is a table of `start`, `end` (naive UTC) and mean W/m², in time order with no overlaps.
Completeness is judged by extraterrestrial energy, so blank nights do not count as gaps.
"""

import numpy as np
import pandas as pd

from solaratlas import sun
from solaratlas.intervals import HOUR, SHORTEST_DAY, ScoredStep, middle, shared_out

__all__ = ["COMPLETE", "DAYS_IN_A_GOOD_MONTH", "by_step", "mean_over"]

COMPLETE = 0.95  # the share of an interval's extraterrestrial energy that must be measured
DAYS_IN_A_GOOD_MONTH = 20


def mean_over(
    series: pd.DataFrame,
    start: np.ndarray,
    end: np.ndarray,
    latitude: float,
    longitude: float,
    column: str = "ghi",
) -> np.ndarray:
    """Average a ground series over given intervals.

    A row that straddles a bound is shared in proportion to time, and an instantaneous value stands
    for one time step centred on it. Negative values count as zero. An interval is complete if the
    rows with values cover `COMPLETE` (95 %) of its extraterrestrial irradiation; the missing part
    is taken to have the same clearness index as the rest.

    Parameters
    ----------
    series : pandas.DataFrame
        `start` and `end` (naive UTC) and `column`, in time order and without overlaps.
    start, end : numpy.ndarray of datetime64
        Bounds of the intervals to average over, in naive UTC.
    latitude, longitude : float
        The station's position, north and east positive. [degrees]
    column : str, default "ghi"
        The column of mean irradiance to average. [W/m²]

    Returns
    -------
    numpy.ndarray
        The mean over each interval. NaN where the interval is incomplete, lies outside the series,
        or the series' rows are longer than the intervals. [W/m²]
    """
    targets = sun.unix_seconds(start), sun.unix_seconds(end)
    first, last, values = _rows(series, column)
    fine_enough = last - first <= np.max(targets[1] - targets[0], initial=0) * 1.05
    first, last, values = first[fine_enough], last[fine_enough], values[fine_enough]
    if not len(values):
        return np.full(len(start), np.nan)
    ghi_extra = sun.mean_extraterrestrial(_times(first), _times(last), latitude, longitude)

    def total(rate: np.ndarray) -> np.ndarray:
        """The integral over each target of a rate that is constant within each row."""
        return shared_out(rate * (last - first), (first, last), targets)

    length = targets[1] - targets[0]
    wanted = sun.mean_extraterrestrial(start, end, latitude, longitude) * length
    covered = total(np.ones(len(values))) / length
    is_night = wanted < 1e-3 * length
    share = np.divide(total(ghi_extra), wanted, out=np.ones(len(length)), where=~is_night)
    share[covered > 0.999] = 1
    is_in_record = (targets[1] > first[0]) & (targets[0] < last[-1])
    is_good = (share >= COMPLETE) & is_in_record
    mean = total(np.maximum(values, 0)) / length / np.clip(share, COMPLETE, 1)
    return np.where(is_good, mean, np.nan)


def by_step(
    series: pd.DataFrame,
    step: ScoredStep,
    latitude: float,
    longitude: float,
    utc_offset: int,
    column: str = "ghi",
) -> pd.DataFrame:
    """Average a ground series to hours, days or months, keeping only the complete ones.

    Hours are those of UTC and days those of local standard time; both must be complete as
    `mean_over` defines it. A month is the mean of its complete days, and needs
    `DAYS_IN_A_GOOD_MONTH` (20) of them. Rows that are whole days or months already keep their own
    bounds, and are used where finer rows give no value.

    Parameters
    ----------
    series : pandas.DataFrame
        `start` and `end` (naive UTC) and `column`, in time order and without overlaps.
    step : {"hour", "day", "month"}
        The period to average over.
    latitude, longitude : float
        The station's position, north and east positive. [degrees]
    utc_offset : int
        Local standard time minus UTC. [hours]
    column : str, default "ghi"
        The column of mean irradiance to average. [W/m²]

    Returns
    -------
    pandas.DataFrame
        `start` and `end` (naive UTC) and `column` [W/m²], in time order.

    References
    ----------
    Pillot et al. (2015).
    """
    series = series.loc[series[column].notna(), ["start", "end", column]]
    hours = (series["end"] - series["start"]) / HOUR
    if step == "month":
        whole = series[hours.between(27.5 * 24, 31.5 * 24)]
        made = months_of(by_step(series, "day", latitude, longitude, utc_offset, column), [column])
    else:
        size, offset = (1, 0) if step == "hour" else (24, utc_offset)
        whole = series[hours.between(SHORTEST_DAY / HOUR, 25) & (step == "day")]
        fine = series[hours <= (1.05 if step == "hour" else 12.5)]
        made = _on_steps(fine, size, offset, latitude, longitude, column)
    unit = "datetime64[M]" if step == "month" else "datetime64[D]"
    shift = np.timedelta64(0 if step == "month" else utc_offset, "h")
    taken = np.isin((middle(whole) + shift).astype(unit), (middle(made) + shift).astype(unit))
    both = pd.concat([made[["start", "end", column]], whole[~taken]])
    return both.sort_values("start", ignore_index=True)


def months_of(days: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Average daily rows to calendar months, leaving out the months with too few days."""
    groups = days[columns].groupby(middle(days).astype("datetime64[M]"))
    means = groups.mean()[groups.size() >= DAYS_IN_A_GOOD_MONTH]
    months = means.index.to_numpy().astype("datetime64[M]")
    start, end = (edge.astype("M8[s]") for edge in (months, months + np.timedelta64(1, "M")))
    return means.reset_index(drop=True).assign(start=start, end=end)


def _on_steps(
    series: pd.DataFrame, hours: int, offset: int, latitude: float, longitude: float, column: str
) -> pd.DataFrame:
    """Average over the periods of `hours` hours on a clock `offset` hours ahead of UTC."""
    steps = (sun.unix_seconds(middle(series)) + offset * 3600) // (hours * 3600)
    start = _times((np.unique(steps) * hours - offset) * 3600).astype("datetime64[s]")
    end = start + hours * HOUR
    means = mean_over(series, start, end, latitude, longitude, column)
    return pd.DataFrame({"start": start, "end": end, column: means}).dropna()


def _rows(series: pd.DataFrame, column: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Start, end (Unix seconds) and value of the rows with values. Instants get a step's width."""
    first, last = (sun.unix_seconds(series[name].to_numpy()) for name in ("start", "end"))
    is_instant = first == last
    if is_instant.sum() > 1:
        half = is_instant * np.median(np.diff(first[is_instant])) / 2
        first, last = first - half, last + half
        last[:-1] = np.minimum(last[:-1], np.maximum(first[1:], first[:-1]))
    values = series[column].to_numpy(float)
    kept = np.isfinite(values) & (last > first)
    return first[kept], last[kept], values[kept]


def _times(seconds: np.ndarray) -> np.ndarray:
    return (seconds * 1000).astype("int64").astype("datetime64[ms]")
