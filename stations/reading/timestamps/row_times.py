"""Parsing each row's timestamp into seconds since 1970 on the file's own clock, not yet UTC."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from solaratlas.intervals import SECONDS_A_DAY
from stations.normalize import folded, words
from stations.reading.context import ParseContext
from stations.reading.time_columns import TimeColumns
from stations.reading.timestamps import dates
from stations.tables import datetimes
from stations.tables.layout import interval_halves
from stations.tables.numbers import plain_numbers, read_numbers
from stations.tables.table import Cells, Table

_EXCEL_1970 = 25569
_INTERVAL = r"^(?P<start>.*?[\dZ])(?:/(?P<iso>\d{4}-.*)| [-–] (?P<end>\d+[-/.].*))$"
_ISO = r"(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?(Z|[-+]\d\d:?\d\d)?"
_UNTIL = r"(\d:\d\d) ?[-–] ?(\d\d?:\d\d)$"


@dataclass
class RowTimes:
    seconds: np.ndarray  # NaN for a row without a timestamp
    offsets: np.ndarray | None = None  # minutes from UTC, if the timestamps carry them
    ends: "RowTimes | None" = None  # if the file gives both ends
    has_time: bool = True
    is_monthly: bool = False
    has_hour_24: bool = False
    label: str = ""

    def where(self, kept: np.ndarray) -> "RowTimes":
        return replace(
            self,
            seconds=self.seconds[kept],
            offsets=None if self.offsets is None else self.offsets[kept],
            ends=self.ends and self.ends.where(kept),
        )


def read(table: Table, columns: TimeColumns, cells: Cells, context: ParseContext) -> RowTimes:
    """Combine the cells of a table's time columns into one timestamp for each row."""
    texts = {role: cells.columns[position] for role, position in columns.positions.items()}
    label = columns.label
    for role in {"date", "clock"} & set(texts):
        examples = table.examples(columns.positions[role])
        if role == "date" and interval_halves(examples[0]):
            texts["date"], texts["end"] = _halves(texts["date"])
        # In "10:00-11:00" the second time moves on from row to row, as an offset would not.
        elif len({found[2] for cell in examples if (found := re.search(_UNTIL, cell))}) > 2:
            texts[role], label = pc.replace_substring_regex(texts[role], _UNTIL, r"\1"), "start"
    has_clock = bool({"clock", "hour"} & set(texts))
    if "date" in texts:
        times = _dated(texts["date"], columns.dates, has_clock, context)
    else:
        times = _from_parts(texts, columns.year)
    if has_clock:
        _add_clock(times, texts, words(table.names[columns.positions.get("hour", 0)]))
    if "end" in texts:
        times.ends = _dated(texts["end"], columns.dates, has_clock, context)
    times.label = label
    return times


def _halves(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Split cells such as "2020-06-01T12:00/2020-06-01T13:00" into starts and ends."""
    start, iso, end = (
        pc.fill_null(part, "") for part in pc.extract_regex(cells, _INTERVAL).flatten()
    )
    return start, pc.if_else(pc.equal(iso, ""), end, iso)


def _dated(cells: pa.Array, order: str, has_clock: bool, context: ParseContext) -> RowTimes:
    """Parse a column of dates. `has_clock` says that the time of day is in another column."""
    if times := _from_iso(cells):
        return times
    is_blank = pc.equal(cells, "").to_numpy(zero_copy_only=False)
    cells = _with_dashes(cells)
    head = cells[:200].filter(~is_blank[:200])
    if (
        pc.mean(pc.match_substring_regex(head, r"^\d{5,}([.,]\d*)?$|^\d[.,]\d+[eE]")).as_py() or 0
    ) > 0.5:
        times = _from_numbers(_numbers(cells))
    else:
        fields = datetimes.parse_all(cells)
        has_time = bool((fields[4] > 0).any())
        days = dates.resolve(fields, order, has_clock or has_time, context)
        times = RowTimes(
            days * SECONDS_A_DAY
            + np.nan_to_num(fields[4]),  # a spreadsheet leaves out a time of 00:00
            offsets=fields[5] if np.isfinite(fields[5]).any() else None,
            has_time=bool(np.isfinite(fields[4]).any()),
            is_monthly=bool((fields[3] == datetimes.WHOLE_MONTH).mean() > 0.5),
            has_hour_24=bool((fields[4] == SECONDS_A_DAY).any()),
        )
    if has_clock and is_blank.any():  # the date may stand only in its day's first row
        last_dated = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(is_blank))))
        times.seconds = times.seconds[last_dated]
    return times


def _with_dashes(cells: pa.Array) -> pa.Array:
    """Put dashes between the parts of dates such as 2021079, 210320 or 20032021."""
    head = [cell for cell in cells[:200].to_pylist() if cell]
    if not head or not all(cell.isdecimal() and 6 <= len(cell) <= 8 for cell in head):
        return cells
    if all(re.fullmatch(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:\d\d)?", cell) for cell in head):
        return cells
    if all(re.fullmatch(r"(?:19|20)\d\d[0-3]\d\d", cell) for cell in head):
        return pc.replace_substring_regex(cells, r"^(\d{4})(\d{3})$", r"\1-\2")
    return pc.replace_substring_regex(cells, r"^(\d\d?)(\d\d)(\d\d|\d{4})$", r"\1-\2-\3")


def _from_iso(cells: pa.Array) -> RowTimes | None:
    """Parse ISO 8601 timestamps quickly. None unless all are valid and have one offset or none."""
    first = re.fullmatch(_ISO, cells[0].as_py()) if len(cells) else None
    if not first or (first[2] and not pc.all(pc.ends_with(cells, first[2])).as_py()):
        return None
    try:
        times = cells.cast(pa.timestamp("s", "UTC" if first[2] else None))
    except pa.ArrowInvalid:
        return None
    offset = datetimes.offset_of(first[2].lower()) if first[2] else 0
    seconds = _possible(times.cast(pa.int64()).to_numpy() + offset * 60.0)
    return RowTimes(seconds, np.full(len(cells), float(offset)) if first[2] else None)


def _numbers(cells: pa.Array) -> np.ndarray:
    if (plain := plain_numbers(cells)) is not None:
        return plain
    return read_numbers(pc.replace_substring(cells, ",", "."), "point").values


def _from_numbers(values: np.ndarray) -> RowTimes:
    """Parse timestamps that are numbers: 202406301400, a spreadsheet's day number, or Unix time."""
    usual = np.nanmedian(values) if np.isfinite(values).any() else 0
    for digits in (6, 8, 10, 12, 14):
        if 19 <= usual / 10 ** (digits - 2) < 21:
            whole = values * 10.0 ** (14 - digits) + (digits == 6) * 1e6
            month, day, hour, minute, second = (whole // 10.0**n % 100 for n in (8, 6, 4, 2, 0))
            clock = np.where(
                (hour <= 24) & (minute < 60), hour * 3600 + minute * 60 + second, np.nan
            )
            year = np.where(whole >= 1e13, whole // 1e10, np.nan)
            return RowTimes(
                dates.day_numbers(year, month, day) * SECONDS_A_DAY + clock,
                has_time=digits > 8,
                is_monthly=digits == 6,
                has_hour_24=bool((hour == 24).any()),
            )
    if usual < 1e8:
        seconds = _whole_minutes((values - _EXCEL_1970) * SECONDS_A_DAY)
        return RowTimes(_possible(seconds), has_time=bool((values % 1 > 0).any()))
    per_second = 1000.0 ** np.clip(np.log10(max(usual, 1) / 1e8) // 3, 0, 3)
    return RowTimes(_possible(np.round(values / per_second)), offsets=np.zeros(len(values)))


def _possible(seconds: np.ndarray) -> np.ndarray:
    """Replace times outside about 1903 to 2099 by NaN."""
    return np.where((seconds > -2.1e9) & (seconds < 4.1e9), seconds, np.nan)


def _whole_minutes(seconds: np.ndarray) -> np.ndarray:
    """Undo the rounding of times that were written as fractions of a day or an hour."""
    minutes = np.round(seconds / 60) * 60
    is_near = not (np.abs(seconds - minutes) > 5).any()
    return minutes if is_near else np.round(seconds)


def _from_parts(texts: dict[str, pa.Array], year_above: int) -> RowTimes:
    """Dates from separate columns. `year_above` is the year stated above the table, if any."""
    count = len(next(iter(texts.values())))
    year = _numbers(texts["year"]) if "year" in texts else np.full(count, float(year_above))
    if "year" in texts and (year < 100).any():  # 0001 is no short form of 2001
        year = np.where((year < 100) & (pc.utf8_length(texts["year"]).to_numpy() > 2), np.nan, year)
    if "doy" in texts:
        day = _numbers(texts["doy"])
        days = dates.day_numbers(year, 1, 1) + np.where((day >= 1) & (day < 368), day - 1, np.nan)
        return RowTimes(_whole_minutes(days * SECONDS_A_DAY), has_time=bool((day % 1 > 0).any()))
    month = _numbers(texts["month"])
    if np.isnan(month).mean() > 0.5:
        names = pd.Series(texts["month"].to_pylist())
        month = names.map(
            {name: datetimes.month_number(folded(name)) for name in set(names)}
        ).to_numpy()
    days = dates.day_numbers(year, month, _numbers(texts["day"]) if "day" in texts else 1)
    return RowTimes(days * SECONDS_A_DAY, has_time=False, is_monthly="day" not in texts)


def _add_clock(times: RowTimes, texts: dict[str, pa.Array], hour_name: str) -> None:
    """Add the time of day from its own columns to the dates in `times`."""
    if "clock" in texts:
        fields = datetimes.parse_all(texts["clock"])
        # Among times without a date, a spreadsheet's 24:00 is the start of its first day.
        is_hour_24 = (fields[0] == 1900) & (np.mean(fields[0] == 1900) < 0.5)
        clock = fields[4] + SECONDS_A_DAY * is_hour_24
        if np.isfinite(fields[5]).any():
            times.offsets = fields[5]
    elif "minute" in texts:
        clock = _numbers(texts["hour"]) * 3600 + _numbers(texts["minute"]) * 60
        clock = clock + (_numbers(texts["second"]) if "second" in texts else 0)
    else:
        is_packed = (
            hour_name.replace(" ", "") == "hhmm" or hour_name in datetimes.ZONE_ABBREVIATIONS
        )
        clock = _clock_from_numbers(_numbers(texts["hour"]), is_packed)
    clock = np.where((clock >= 0) & (clock <= SECONDS_A_DAY), np.round(clock), np.nan)
    times.seconds = np.floor(times.seconds / SECONDS_A_DAY) * SECONDS_A_DAY + clock
    times.has_time, times.has_hour_24 = True, bool((clock == SECONDS_A_DAY).any())


def _clock_from_numbers(values: np.ndarray, is_packed: bool) -> np.ndarray:
    """Seconds from hours, hhmm, hhmmss, hh.mm or a spreadsheet's fraction of a day."""
    known = values[np.isfinite(values)]
    highest = np.quantile(known, 0.99) if len(known) else 0
    fractions = set(np.unique(np.round(known % 1, 4))) - {0}
    if highest <= 1 and fractions:
        return _whole_minutes(values * SECONDS_A_DAY)
    if fractions and max(fractions) < 0.6 and fractions != {0.5}:
        values, highest = np.round(values * 100), 2400
    elif highest <= 24 and not (is_packed and len(known) <= 25):
        return _whole_minutes(values * 3600)
    packed = values * (100 if highest <= 2400 else 1)
    minutes = packed // 100 % 100
    return np.where(minutes < 60, packed // 10_000 * 3600 + minutes * 60 + packed % 100, np.nan)
