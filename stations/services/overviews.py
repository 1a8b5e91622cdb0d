"""Cached summaries and chart data of stations and uploads, for the pages and the API."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from solaratlas.intervals import SECONDS_A_DAY
from solaratlas.store import storage
from stations import chart_data, export, merge
from stations.models import Station, Upload
from stations.quality import clear_sky, drift, flags
from stations.report import Report
from stations.services import measurements
from stations.store import series_file

_VERSION = 1  # part of each cache's key: raise it when the contents change
_ROWS_SHOWN = 6
_LONGEST_IN_DETAIL = 125 * SECONDS_A_DAY


def of_station(station: Station) -> dict[str, Any] | None:
    """A station's period, counts and daily values. None if it has no measurements."""
    return _cached(["station", measurements.fingerprint(station)], lambda: _station(station))


def of_upload(upload: Upload) -> dict[str, Any] | None:
    """The first rows and the charts of an upload's latest reading. None if it has none."""
    if not upload.table_key:
        return None
    return _cached(["upload", upload.table_key, upload.station.place], lambda: _upload(upload))


def report_of(upload: Upload) -> Report | None:
    """An upload's latest report, with its counts for where the station is now."""
    if not (report := upload.report):
        return None
    with suppress(series_file.LostSeriesError):  # then the counts as it was read are all there is
        name = ["counts", upload.table_key, upload.station.place]
        return replace(report, **_cached(name, lambda: _counts(upload)))
    return report


def series(station: Station, start: datetime | None, end: datetime | None) -> dict[str, Any]:
    """GHI for a chart of a period: as measured if the period is short, else in means."""
    nothing = {"step": 0, **{name: [] for name in ("time", "ghi", "flagged", "clear", "flags")}}
    if not (overview := of_station(station)):
        return nothing
    daily = pd.DataFrame(overview["days"], dtype=float)
    if start:
        daily = daily[daily["start"] + SECONDS_A_DAY > start.timestamp()]
    if end:
        daily = daily[daily["start"] < end.timestamp()]
    if len(daily) * SECONDS_A_DAY > _LONGEST_IN_DETAIL and overview["step"] < SECONDS_A_DAY:
        return chart_data.daily_series(daily)
    table = measurements.with_flags(station)
    if start and end:
        start, end = measurements.on_own_days(table, station.utc_offset, start, end)
    rows = measurements.within(table, start, end)
    if rows.empty:
        return nothing
    most = 40_000 if overview["step"] >= SECONDS_A_DAY else 3000
    return chart_data.series(rows, station.place, most) or chart_data.daily_series(daily)


def _cached(name: list[Any], make: Callable[[], Any]) -> Any:
    key = f"derived/stations/{storage.fingerprint(_VERSION, name)}.json"
    try:
        return json.loads(storage.read_bytes(key))
    except (FileNotFoundError, ValueError):
        made = make()
    if made is not None:
        storage.write_bytes(key, json.dumps(made).encode())
    return made


def _station(station: Station) -> dict[str, Any] | None:
    table, site = measurements.with_flags(station), station.place
    if table.empty:
        return None
    daily = chart_data.days(table, site)
    first, last = merge.spans(table)
    # Drift shows only over years, which may have come a day at a time.
    start = daily["start"].to_numpy().astype("int64").astype("M8[s]")
    end = start + np.timedelta64(SECONDS_A_DAY, "s")
    found = drift.find(
        start, end, daily["ghi"].to_numpy(), clear_sky.over(start, end, site), site[1]
    )
    return {
        "start": f"{table['start'].iloc[0].isoformat()}Z",
        "end": f"{table['end'].iloc[-1].isoformat()}Z",
        "step": round(np.median(last - first)),
        "values": int(table["ghi"].count()),
        "usable": int(merge.usable(table).sum()),
        "complete_days": int(daily["ghi"].count()),
        "flagged": flags.counts(table["ghi_flags"].to_numpy()),
        "drift": found.warning and asdict(found.warning),
        "days": {name: chart_data.plain(daily[name], 3) for name in daily},
    }


def _checked(upload: Upload) -> tuple[pd.DataFrame, bool]:
    site, is_measured = upload.station.place, not upload.findings["reference"]
    return series_file.read_at(upload.table_key, site, upload.name, is_measured=is_measured)


def _counts(upload: Upload) -> dict[str, Any]:
    table, _has_moved = _checked(upload)
    flagged = flags.counts(table["ghi_flags"].to_numpy())
    return {"usable": int(merge.usable(table).sum()), "flagged": flagged}


def _upload(upload: Upload) -> dict[str, Any]:
    (table, has_moved), site = _checked(upload), upload.station.place
    heat_map = chart_data.heat_map(table, site)
    sunny = int(np.argmax(table["ghi"].to_numpy() > 50))
    shown = sorted({*range(_ROWS_SHOWN // 2), *range(sunny, sunny + _ROWS_SHOWN)})[:_ROWS_SHOWN]
    return {
        "rows": export.records(table.iloc[[row for row in shown if row < len(table)]]),
        "has_moved": has_moved,
        "heat_map": heat_map,
        "clearest_days": chart_data.clearest_days(table, site) if heat_map else [],
        "series": None if heat_map else chart_data.series(table, site, most=40_000),
    }
