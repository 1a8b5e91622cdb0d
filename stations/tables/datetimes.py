"""Dates and times of day, in the spellings that files use."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from solaratlas.intervals import SECONDS_A_DAY
from stations.normalize import folded

# Hours from UTC. Abbreviations with several common meanings, such as IST and BST, are left out.
ZONE_ABBREVIATIONS = {
    **dict.fromkeys(("z", "utc", "gmt", "ut", "tu"), 0),
    **{"est": -5, "cst": -6, "mst": -7, "pst": -8, "akst": -9, "hst": -10, "brt": -3},
    **{"edt": -4, "cdt": -5, "mdt": -6, "pdt": -7, "cet": 1, "mez": 1, "cest": 2, "mesz": 2},
    **{"eet": 2, "eest": 3, "sast": 2, "jst": 9, "aest": 10, "awst": 8, "nzst": 12},
}
# How the names of months begin in English, French, Spanish, Portuguese, German and Turkish.
_MONTHS = (
    "jan|ene|oca",
    "feb|fev|sub",
    "mar|mrz|maer",
    "apr|avr|abr|nis",
    "may|mai",
    "jun|juin|haz",
    "jul|juil|temm|tem$",
    "aug|aou|ago|agu",
    "sep|set|eyl",
    "oct|okt|out|eki",
    "nov|kas",
    "dec|dic|dez|ara",
)
_ZONE = r"(?P<zone>(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{1,4}\b)"
_CLOCK = re.compile(
    r"(?<![\d.])(?P<hour>\d\d?)(?:[:h] ?(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d+)?))?|h\b"
    rf"|(?= ?[ap]\.? ?m?\b))(?: ?(?P<half>[ap])\.? ?(?:m\b\.?|\b))?(?: ?{_ZONE})?"
)
_COMPACT = re.compile(
    r"(?P<date>(?:19|20)\d{6})(?:[t_: -]?(?P<time>\d\d(?::?\d\d){0,2}))?"
    r"(?:\.0+)?(?P<rest> ?[-+a-z].*)?"
)
_DATE_THEN_DIGITS = re.compile(
    r"(\d+[-/._]\d+[-/._]\d+)\.?[- t_](\d\d?)[-._]?(\d\d)?(?:[-._]?(\d\d))?( ?[a-z]+)?"
)
_MANY = 2000  # distinct texts: more are too slow to parse one by one

# What the three numbers of a date are known to be.
YEAR_FIRST, UNKNOWN_ORDER, DOTTED, WHOLE_MONTH = 0, 1, 2, 3
_NO_YEAR = -1  # for a year such as 0001, which software writes where it knows none


class DateTimeFields(NamedTuple):
    """A parsed date and time, with NaN for each part that the text lacks.

    `first`, `second` and `third` are the date's three numbers. They are year, month and day if
    `order` is `YEAR_FIRST` or `WHOLE_MONTH`, and otherwise stand as they were written.
    """

    first: float = np.nan
    second: float = np.nan
    third: float = np.nan
    order: float = np.nan
    seconds: float = np.nan  # since midnight; 86400 for hour 24
    offset: float = np.nan  # minutes from UTC

    @property
    def has_date(self) -> bool:
        return self.first == self.first

    @property
    def has_time(self) -> bool:
        return self.seconds == self.seconds


NO_TIMESTAMP = DateTimeFields()


def parse(text: str) -> DateTimeFields:
    """Parse a date, a time of day, or both. Any other text gives `NO_TIMESTAMP`."""
    if len(text) > 90:
        return NO_TIMESTAMP
    text = " ".join((text.lower() if text.isascii() else folded(text)).split())
    if "年" in text:  # 2024年6月30日14時
        text = re.sub("[年月]", "/", text).replace("日", " ").replace("時", ":00").strip("/ ")
    text = re.sub(r" ?[(\[][a-z /_]{5,}[)\]]$", "", text)  # a zone's name after its offset
    if found := _COMPACT.fullmatch(text):
        digits = (found["time"] or "").replace(":", "")
        clock = f" {digits[:2]}:{digits[2:4] or 0}:{digits[4:] or 0}" if digits else ""
        text = f"{found['date']}{clock}{found['rest'] or ''}"
    elif found := _DATE_THEN_DIGITS.fullmatch(text):
        text = f"{found[1]} {found[2]}:{found[3] or 0}:{found[4] or 0}{found[5] or ''}"
    elif found := re.fullmatch(r"(\d\d)(\d\d) ?(utc|z)", text):
        text = f"{found[1]}:{found[2]} utc"
    clock_found = _CLOCK.search(text)
    if not clock_found:
        return DateTimeFields(*_date(text))
    seconds = _seconds(clock_found)
    rest = f"{text[: clock_found.start()].rstrip('t_,:- ')} {text[clock_found.end() :]}".strip()
    day = _date(rest) if rest else ()
    if seconds > SECONDS_A_DAY or (rest and not day):
        return NO_TIMESTAMP
    return DateTimeFields(*day)._replace(
        seconds=seconds, offset=offset_of(clock_found["zone"] or "")
    )


def parse_all(cells: pa.Array) -> np.ndarray:
    """Parse a column of texts into an array shaped (fields of `DateTimeFields`, cells)."""
    if len(pc.unique(cells[: 2 * _MANY])) > _MANY:  # too varied to be worth a search for repeats
        return _parse_by_halves(cells)
    encoded = cells.dictionary_encode()
    texts = encoded.dictionary
    fields = _parse_by_halves(texts) if len(texts) > _MANY else _each(parse, texts)
    return fields.take(encoded.indices.to_numpy(), axis=1)


def offset_of(zone: str) -> float:
    """Minutes from UTC for "+05:30", "utc-6" or "mst", and NaN for anything else."""
    if found := re.fullmatch(r"(?:utc|gmt)? ?([-+]) ?(\d\d?)(?::?([0-5]\d))?", zone):
        minutes = int(found[2]) * 60 + int(found[3] or 0)
        return (-minutes if found[1] == "-" else minutes) if minutes <= 14 * 60 else np.nan
    return ZONE_ABBREVIATIONS.get(zone, np.nan) * 60


def month_number(name: str) -> float:
    found = (number for number, start in enumerate(_MONTHS, 1) if re.match(start, name))
    return next(found, np.nan)


def _each(read: Callable[[str], tuple[float, ...]], texts: pa.Array) -> np.ndarray:
    """Apply `read` once to each distinct text, and return an array shaped (fields, texts)."""
    encoded = texts.dictionary_encode()
    fields = np.array([read(text) for text in encoded.dictionary.to_pylist()] or [read("")], float)
    return fields.T.take(encoded.indices.to_numpy(), axis=1)


def _parse_by_halves(texts: pa.Array) -> np.ndarray:
    """Parse many distinct timestamps quickly, by splitting each at its first colon.

    The halves (date and hour; minutes and the rest) repeat often, and each distinct one is parsed
    only once. Texts that do not split in this way go through `parse`.
    """
    halves = pc.split_pattern(texts, ":", max_splits=1)
    bounds = halves.offsets.to_numpy()
    fields = _each(_date_and_hour, halves.values.take(bounds[:-1]))
    second_halves = halves.values.take(pa.array(bounds[:-1] + 1, mask=np.diff(bounds) < 2))
    past, half, fields[5] = _each(_rest_of_time, pc.fill_null(second_halves, ""))
    seconds = fields[4]  # the hour, so far
    is_of_twelve = np.isfinite(half) & (seconds <= 12)
    np.add(seconds - 12 * (seconds == 12), half, out=seconds, where=is_of_twelve)
    seconds *= 3600
    seconds += past
    if (is_left := ~(seconds <= SECONDS_A_DAY)).any():
        fields[:, is_left] = _each(parse, texts.filter(is_left))
    return fields


def _date_and_hour(text: str) -> tuple[float, ...]:
    """Parse the text before the first colon. The field `seconds` holds the hour for now."""
    day = text.rstrip("0123456789")
    hour = text[len(day) :]
    if 1 <= len(hour) <= 2 and day[-1:] in " T" and (parts := _date(_folded_day(day))):
        return (*parts, int(hour), np.nan)
    return NO_TIMESTAMP


@lru_cache(maxsize=4096)
def _folded_day(text: str) -> str:
    return folded(text[:60]).rstrip("t, ")


def _rest_of_time(text: str) -> tuple[float, float, float]:
    """Parse the text after the first colon.

    Returns the seconds past the hour, the hours that a.m. or p.m. adds, and the UTC offset.
    """
    found = _CLOCK.fullmatch(f"0:{folded(text[:60])}")
    if not found:
        return np.nan, np.nan, np.nan
    half = {"a": 0, "p": 12}.get(found["half"], np.nan)
    return _seconds(found) % 43200, half, offset_of(found["zone"] or "")


def _seconds(found: re.Match[str]) -> float:
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"] == "p")
    return hour * 3600 + minute * 60 + round(second) if minute < 60 and second <= 60 else np.inf


@lru_cache(maxsize=4096)
def _date(text: str) -> tuple[float, ...]:
    """The first four fields of `DateTimeFields` for a date, or () if the text is none."""
    if found := re.fullmatch(r"((?:19|20)\d\d)([01]\d)([0-3]\d)", text):
        return (*map(int, found.groups()), YEAR_FIRST)
    if found := re.fullmatch(r"(\d{4})[-/ ](\d{3})", text):
        if not (1900 <= int(found[1]) <= 2100 and 1 <= int(found[2]) <= 366):
            return ()
        day = date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)
        return day.year, day.month, day.day, YEAR_FIRST
    if re.search(r"[a-z]{3}", text) and (worded := _worded_date(text)):
        return worded
    weekday = r"(?:[a-z]{2,10}\.?,? )?"
    if found := re.fullmatch(rf"{weekday}(\d{{1,4}})([-/._]) ?(\d\d?)\2 ?(\d{{1,4}})\.?", text):
        order = YEAR_FIRST if len(found[1]) == 4 else DOTTED if found[2] == "." else UNKNOWN_ORDER
        return _number(found[1]), int(found[3]), _number(found[4]), order
    if found := re.fullmatch(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})", text):
        return _number(found[1] or found[4]), int(found[2] or found[3]), 1, WHOLE_MONTH
    return ()


def _number(digits: str) -> int:
    """A part of a date. Four digits are a whole year, so 0001 must not become 2001."""
    return _NO_YEAR if len(digits) == 4 and int(digits) < 100 else int(digits)


def _worded_date(text: str) -> tuple[float, ...]:
    parts = re.findall(r"[a-z]{3,}|\d+", text)
    numbers = [part for part in parts if part.isdigit()]
    # The last, since Tuesday and March begin alike in French and Spanish.
    months = [number for number in map(month_number, parts) if number == number]
    if not months or len(parts) - len(numbers) > 3 or not 1 <= len(numbers) <= 2:
        return ()
    if len(numbers[0]) == 4:
        numbers.reverse()
    if len(numbers[-1]) not in (2, 4):
        return ()
    year = int(full_year(np.array(_number(numbers[-1]))))
    if len(numbers) == 1:
        return year, months[-1], 1, WHOLE_MONTH
    return year, months[-1], int(numbers[0]), YEAR_FIRST


def full_year(year: np.ndarray) -> np.ndarray:
    """Expand two-digit years to the range 1960 to 2059."""
    return np.where((year >= 0) & (year < 100), year + np.where(year < 60, 2000, 1900), year)
