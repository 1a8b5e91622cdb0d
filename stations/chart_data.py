"""The data of a series' charts, as lists ready for JSON. Days are in local standard time."""

from typing import Any

import numpy as np
import pandas as pd

from solaratlas import sun
from solaratlas.intervals import SECONDS_A_DAY, shared_out
from stations import merge
from stations.aggregation import COMPLETE
from stations.options import Site
from stations.quality import clear_sky, flags

_MOST_POINTS = 3000
_HEAT_MAP_COLUMNS = 400
_CLEAR_DAYS = 3
_BINS = (60, 300, 600, 1800, 3600)


def days(table: pd.DataFrame, site: Site) -> pd.DataFrame:
    """Summarise a series by day.

    The columns are `start` (Unix seconds), `usable` and `flagged` (the shares of the day's
    extraterrestrial energy that such values cover), and the mean `ghi` and clear-sky GHI, `clear`,
    in W/m². `ghi` is NaN unless the day is complete.
    """
    first, last = merge.spans(table)
    shift = _shift(site)
    numbers = np.arange(
        (first[0] + shift + 1) // SECONDS_A_DAY, (last[-1] + shift - 1) // SECONDS_A_DAY + 2
    )
    edges = np.append(numbers, numbers[-1] + 1)[: max(len(numbers), 2)] * SECONDS_A_DAY - shift
    length = last - first

    def daily_mean(rate: np.ndarray) -> np.ndarray:
        return shared_out(rate * length, (first, last), (edges[:-1], edges[1:])) / SECONDS_A_DAY

    ghi_extra = clear_sky.over(_times(first), _times(last), site).ghi_extra
    sky = clear_sky.over(_times(edges[:-1]), _times(edges[1:]), site)
    is_coarse = length > SECONDS_A_DAY / 2

    def share(rows: np.ndarray) -> np.ndarray:
        by_light = daily_mean(rows * ~is_coarse * ghi_extra) / np.maximum(sky.ghi_extra, 1)
        by_time = daily_mean(rows * is_coarse)
        return np.clip(
            np.where(sky.ghi_extra > 1, by_light + by_time, daily_mean(rows * 1.0)), 0, 1
        )

    is_usable, ghi = merge.usable(table), table["ghi"].to_numpy()
    usable = share(is_usable)
    mean = daily_mean(np.where(is_usable, np.maximum(ghi, 0), 0)) / np.maximum(usable, COMPLETE)
    return pd.DataFrame(
        {
            "start": edges[:-1],
            "usable": usable,
            "flagged": share(np.isfinite(ghi) & ~is_usable),
            "ghi": np.where(usable >= COMPLETE, mean, np.nan),
            "clear": sky.ghi_clear,
        }
    )


def daily_series(daily: pd.DataFrame) -> dict[str, Any]:
    """Chart data from the table of `days`. A day with over 5 % flagged gets a marker at zero."""
    is_flagged = daily["flagged"] > 1 - COMPLETE
    return {
        "step": SECONDS_A_DAY,
        "time": plain(daily["start"] + SECONDS_A_DAY / 2),
        "ghi": plain(daily["ghi"]),
        "flagged": plain(np.where(is_flagged, 0, np.nan)),
        "clear": plain(daily["clear"]),
        "flags": [""] * len(daily),
    }


def series(table: pd.DataFrame, site: Site, most: int = _MOST_POINTS) -> dict[str, Any] | None:
    """Chart data of about `most` points at most, averaging over up to an hour if need be.

    Returns None if even hourly means would be too many.
    """
    first, last = merge.spans(table)
    middle = (first + last) / 2
    step = float(np.median(last - first))
    is_usable = merge.usable(table)
    points = pd.DataFrame(
        {
            "ghi": table["ghi"].where(is_usable).to_numpy(),
            "flagged": table["ghi"].where(~is_usable).to_numpy(),
        },
        index=middle,
    )
    raised = table["ghi_flags"].to_numpy()
    if len(table) > most:
        step = next((size for size in _BINS if size > step and np.ptp(middle) / size <= most), 0)
        if not step:
            return None
        bins = (middle // step + 0.5) * step
        raised = np.bitwise_or.reduceat(raised, np.flatnonzero(np.diff(bins, prepend=-np.inf)))
        points = points.groupby(bins).mean()
    points["flags"] = [" ".join(flags.names(each)) if each else "" for each in raised]
    # An empty point breaks the line at a gap.
    gaps = points.index[:-1][np.diff(points.index) > 1.6 * step] + step
    points = points.reindex(points.index.union(gaps))
    time = points.index.to_numpy()
    return {
        "step": round(step),
        "time": plain(time),
        "ghi": plain(points["ghi"]),
        "flagged": plain(points["flagged"]),
        "clear": plain(
            clear_sky.over(_times(time - step / 2), _times(time + step / 2), site).ghi_clear
        ),
        "flags": points["flags"].fillna("").tolist(),
    }


def heat_map(table: pd.DataFrame, site: Site) -> dict[str, Any] | None:
    """GHI by day and time of day, with the hours of sunrise and sunset. None for coarse data."""
    first, last = merge.spans(table)
    step = np.median(last - first)
    if step > clear_sky.FINE:
        return None
    slot = int(
        next(size for size in (900, 1800, 3600, 7200, clear_sky.FINE) if size >= step * 0.95)
    )
    local = (first + last) / 2 + _shift(site)
    numbers, day_of = np.unique(local // SECONDS_A_DAY, return_inverse=True)
    if np.ptp(numbers) < 3 * len(numbers):  # show gaps, unless the days are few and far apart
        numbers, day_of = (
            np.arange(numbers[0], numbers[-1] + 1),
            (local // SECONDS_A_DAY - numbers[0]).astype(int),
        )
    together = -(-len(numbers) // _HEAT_MAP_COLUMNS)
    dates = numbers[::together].astype("int64").astype("M8[D]")
    cell = day_of // together * (SECONDS_A_DAY // slot) + (local % SECONDS_A_DAY // slot).astype(
        int
    )
    means = table["ghi"].groupby(cell).mean().reindex(range(len(dates) * (SECONDS_A_DAY // slot)))
    rise, setting = (hours + site.utc_offset for hours in sun.sunrise_sunset(dates, *site[:2]))
    has_dawn = (setting - rise > 0.01) & (setting - rise < 23.99)
    return {
        "dates": dates.astype(str).tolist(),
        "utc_offset": site.utc_offset,
        "ghi": [plain(column, 0) for column in means.to_numpy().reshape(len(dates), -1)],
        "sunrise": plain(np.where(has_dawn, rise, np.nan), 2),
        "sunset": plain(np.where(has_dawn, setting, np.nan), 2),
    }


def clearest_days(table: pd.DataFrame, site: Site) -> list[dict[str, Any]]:
    """Chart data of the days with the highest clear-sky index, for the preview.

    Most flags are ignored here, since a wrong zone or unit causes them and the chart should show
    it.
    """
    faults = flags.Flag.STUCK | flags.Flag.INTERPOLATED
    daily = days(table.assign(ghi_flags=table["ghi_flags"] & faults.value), site)
    best = daily.assign(index=daily["ghi"] / daily["clear"].where(daily["clear"] > 5))
    best = best.dropna().nlargest(_CLEAR_DAYS, "index")
    if best.empty:
        best = daily.nlargest(1, "usable")
    found = []
    for start in sorted(best["start"]):
        rows = table[table["start"].between(*_times(np.array([start, start + SECONDS_A_DAY - 1])))]
        if len(rows) > 1 and (curve := series(rows, site, most=300)):
            date = np.datetime64(int(start + _shift(site)), "s").astype("M8[D]")
            found.append({"date": str(date), **curve})
    return found


def plain(values: Any, digits: int = 1) -> list[Any]:
    """A list of rounded numbers for JSON, with None for NaN."""
    rounded = np.round(np.clip(np.asarray(values, float), -1e15, 1e15), digits).tolist()
    return [
        None if value != value else int(value) if value.is_integer() else value for value in rounded
    ]


def _shift(site: Site) -> int:
    return site.utc_offset * 3600


def _times(seconds: np.ndarray) -> np.ndarray:
    return seconds.astype("int64").astype("M8[s]")
