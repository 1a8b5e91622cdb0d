"""A source's coverage calendar: how much of each day's daylight has a scene."""

import calendar
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from estimation.models import Source
from solaratlas import sun
from solaratlas.intervals import Timing

WHOLE, MOST = 0.9, 0.5  # shares of the daylight hours


class Cell(NamedTuple):
    day: date
    scenes: int = 0
    level: str = "none"  # "none", "little", "most" or "whole"
    scene: int | None = None  # the one nearest noon


class CalendarRow(NamedTuple):
    first: date
    cells: list[Cell]


def local_day(source: Source, moment: datetime) -> date:
    return (moment + _shift(source)).date()


def day_bounds(source: Source, first: date, last: date) -> tuple[datetime, datetime]:
    start, end = (datetime(d.year, d.month, d.day, tzinfo=UTC) for d in (first, last))
    return start - _shift(source), end + timedelta(days=1) - _shift(source)


def by_month(source: Source) -> list[CalendarRow]:
    """A row for each year of a monthly source."""
    scenes = {start.date(): pk for start, pk in source.scenes.values_list("start", "pk")}
    return [
        CalendarRow(
            days[0], [Cell(d, 1, "whole", scenes[d]) if d in scenes else Cell(d) for d in days]
        )
        for year in (range(min(scenes).year, max(scenes).year + 1) if scenes else [])
        for days in [[date(year, month, 1) for month in range(1, 13)]]
    ]


def by_day(source: Source, year: int) -> list[CalendarRow]:
    """A row for each month of a year, in the region's standard time."""
    start, end = day_bounds(source, date(year, 1, 1), date(year, 12, 31))
    days = defaultdict(list)
    for time, pk in source.scenes.filter(start__gte=start, start__lt=end).values_list(
        "start", "pk"
    ):
        days[local_day(source, time)].append((time + _shift(source), pk))
    west, south, east, north = source.region.grid.bounds
    dates = np.array(list(days), "datetime64[D]")
    sunrise, sunset = sun.sunrise_sunset(dates, (south + north) / 2, (west + east) / 2)
    cells = {}
    for (day, scenes), daylight in zip(days.items(), sunset - sunrise, strict=True):
        # The hours of sunrise and sunset matter little, so they need not be there.
        share = len({time.hour for time, _ in scenes}) / max(daylight - 1, 1)
        if source.timing == Timing.DAY:
            share = 1
        level = "whole" if share >= WHOLE else "most" if share >= MOST else "little"
        noon = min(scenes, key=lambda scene: abs(scene[0].hour - 12))[1]
        cells[day] = Cell(day, len(scenes), level, noon)
    return [
        CalendarRow(month[0], [cells.get(day, Cell(day)) for day in month])
        for month in _months(year)
    ]


def _months(year: int) -> list[list[date]]:
    return [
        [date(year, month, day + 1) for day in range(calendar.monthrange(year, month)[1])]
        for month in range(1, 13)
    ]


def _shift(source: Source) -> timedelta:
    """The offset from UTC to the calendar's days. Daily and monthly scenes keep their own dates."""
    is_local = source.timing in (Timing.INSTANT, Timing.SUBDAILY)
    return timedelta(hours=source.region.utc_offset if is_local else 0)
