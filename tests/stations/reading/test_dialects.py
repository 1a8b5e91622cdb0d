"""Ordinary tables, however they are saved, read the same."""

import codecs
import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from solaratlas.errors import InputError
from tests.stations.factories import (
    GOOD,
    assert_same,
    read,
    series,
    zipped,
)

MONTHS = {
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "de": "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "tr": "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık",
}

# The names of the date, the time and GHI, and the code page that has their letters.
LANGUAGES = [
    ("Date", "Time", "Global horizontal irradiance", "cp1252"),
    ("Date", "Heure", "Rayonnement global", "mac_roman"),
    ("Fecha", "Hora", "Radiación solar", "cp850"),
    ("Data", "Hora", "Radiação global", "latin-1"),
    ("Datum", "Uhrzeit", "Globalstrahlung", "cp1252"),
    ("Tarih", "Saat", "Küresel güneş ışınımı", "cp1254"),
]

# Watts in one unit of a rate, or joules in one unit of a sum.
UNITS = {
    "W/m²": 1,
    "kW/m2": 1000,
    "Wh m-2": 3600,
    "kWh/m^2": 3.6e6,
    "J/cm²": 1e4,
    "kJ/m2": 1e3,
    "MJ m-2": 1e6,
}

DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d-%b-%y",
    "%d/%m/%y",
    "%b %d %Y",
    *MONTHS,
]

TIMES = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S%p", "%Hh%M"]


def spelled(times, pattern):
    if pattern in MONTHS:
        return [f"{at.day} {MONTHS[pattern].split()[at.month - 1]} {at.year}" for at in times]
    return list(times.dt.strftime(pattern))


@settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    database=None,
)
@given(st.data())
def test_a_random_series_in_a_random_dialect_reads_back(data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    step = pick("1min", "10min", "30min", "1h")
    start = pick("2021-03-20 07:00", "2020-02-28 07:00", "2019-12-31 07:00", "2022-07-03 07:00")
    truth = series(start=start, days=2, step=step, seed=pick(1, 2))
    truth.loc[list(data.draw(st.sets(st.integers(1, 40), max_size=3))), "ghi"] = np.nan
    date_name, time_name, ghi_name, page = pick(*LANGUAGES)
    unit, label, hours = pick(*UNITS), pick("start", "end"), pick(-7, 0, 5.5)
    separator = pick(",", ";", "\t", "|")
    factor = (
        UNITS[unit] if unit.endswith(("W/m²", "W/m2")) else UNITS[unit] / pd.Timedelta(step).seconds
    )
    blank, point = pick("", "NaN", "-9999", "---"), pick(".", ",")
    values = [
        blank if value != value else f"{value / factor:.9f}".replace(".", point)
        for value in truth.ghi
    ]
    stamps = truth[label] + pd.Timedelta(hours=hours)
    days, clocks = spelled(stamps, pick(*DATES)), spelled(stamps, pick(*TIMES))
    columns = pick(
        {date_name: days, time_name: clocks},
        {date_name: [f"{day} {clock}" for day, clock in zip(days, clocks, strict=True)]},
        {"Year": stamps.dt.year, "DOY": stamps.dt.day_of_year, "hhmm": spelled(stamps, "%H%M")},
        {
            name.title(): getattr(stamps.dt, name)
            for name in ("year", "month", "day", "hour", "minute")
        },
        {
            date_name: ((stamps - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D"))
            .round(6)
            .astype(str)
        },
    )
    has_units_row = pick(True, False)
    columns[ghi_name if has_units_row else f"{ghi_name} ({unit})"] = values
    table = pd.DataFrame({name: list(cells) for name, cells in columns.items()}).astype(str)
    table.columns = [pick(str, str.upper, str.lower)(name) for name in table]
    if has_units_row:
        table = pd.concat(
            [pd.DataFrame([[""] * (len(columns) - 1) + [unit]], columns=table.columns), table]
        )
    table = table.assign(**pick({}, {"Battery (V)": "12.5"}))
    table = table[table.columns[:: pick(1, -1)]]
    text = pick("", "Weather report\n\n", "# Exported: 2024-01-05\n") + table.to_csv(
        sep=separator, index=False, quoting=pick(0, 1)
    )
    text = (text + pick("", "\n\n", separator * 2 + "\n")).replace("\n", pick("\n", "\r\n", "\r"))
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", page)
    content = (
        text.replace("²", "2").encode(encoding)
        if encoding == "mac_roman"
        else text.encode(encoding)
    )

    table, report = read(content, tz=f"UTC{hours:+}", label=label)
    assert_same(table, truth)
    assert not report.needs_person


@pytest.mark.parametrize(
    ("names", "rows"),
    [
        ("time,ghi", ["2021-06-01T10:00:00-07:00", "2021-06-01T18:00:00Z"]),
        ("time,ghi", ["20210601T170000Z", "20210601T180000Z"]),
        (
            "time,ghi",
            ["Tue Jun 01 2021 10:00:00 GMT-0700 (Pacific Daylight Time)", "01JUN2021:18:00:00Z"],
        ),
        ("time utc,ghi", ["2021_06_01_17_00", "2021.06.01. 18.00.00"]),
        ("date,time utc,ghi", ["2021152,1700", "2021152,1800"]),
        ("Jahr,Tag des Jahres,Stunde UTC,ghi", ["2021,152,17", "2021,152,18"]),
        ("Date Time (UTC),ghi", ["2021-06-01,17:00", "2021-06-01,18:00"]),
        ("epoch,ghi", ["1622566800", "1622570400"]),
        ("timestamp,ghi", ["1622566800000", "1622570400000"]),
        ("time_utc,ghi", ["202106011700", "202106011800"]),
        ("Time (UTC+05:30),ghi", ["2021-06-01 22:30:00.000", "2021-06-01 23:30:00.000"]),
        ("Time (America/Denver),ghi", ["Tue Jun 1 11:00 2021", "Tue Jun 1 12:00 2021"]),
        ("Date,MST,ghi", ["2021-06-01,1000", "2021-06-01,1100"]),
        ("Date,Hora UTC,ghi", ["2021-06-01,17", "2021-06-01,18"]),
        ("Date,Time (UTC),ghi", ["44348,0.708333333", "44348,0.75"]),
        ("Date,Time (UTC),ghi", ["2021-06-01,5:00 p.m.", ",6:00 p.m."]),
        ("Date,Zeit (UTC),ghi", ["01.06.2021,17.00", "01.06.2021,18.00"]),
        ("Time zone: UTC-7\nYYYY,MM,DD,HH,MM,ghi", ["2021,6,1,10,0", "2021,6,1,11,0"]),
        (
            "local time,time utc,ghi",
            ["2021-06-01 10:00,2021-06-01 17:00", "2021-06-01 11:00,2021-06-01 18:00"],
        ),
        (
            "start,end,ghi",
            ["2021-06-01T16:00Z,2021-06-01T16:59:59Z", "2021-06-01T17:00Z,2021-06-01T17:59:59Z"],
        ),
        (
            "period,ghi",
            ["2021-06-01T16:00Z/2021-06-01T17:00Z", "2021-06-01T17:00Z/2021-06-01T18:00Z"],
        ),
    ],
)
def test_spellings_of_the_same_two_hours(names, rows):
    table = read(f"{names}\n{rows[0]},700\n{rows[1]},850\n", label="end").table
    assert list(table.end.astype(str)) == ["2021-06-01 17:00:00", "2021-06-01 18:00:00"]
    assert list(table.end - table.start) == [pd.Timedelta("1h")] * 2
    assert list(table.ghi) == [700, 850]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b"\n\n", "empty"),
        (b"time,ghi\n", "no rows of data"),
        (b"%PDF-1.7 ...", r"binary file \(PDF\)"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (b"<!DOCTYPE html><title>404</title>", "web page"),
        (gzip.compress(GOOD.encode())[:-40], "cut off"),
        (zipped({"a.csv": GOOD})[:-40], "cut off"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"c.csv": GOOD})})}), "archives within archives"),
        (zipped({"xl/workbook.xml": "nonsense"}), "workbook is damaged"),
        (GOOD.replace("GHI (W/m2)", "Wind direction"), "no irradiance.*Wind direction"),
        (GOOD.replace("GHI", "POA"), "tilted"),
        (GOOD.replace("GHI", "DNI"), "but no GHI"),
        ("time,ghi\n2021-06-01T10:00Z,\n2021-06-01T11:00Z,\n", "holds no value"),
        ("id,ghi\n1,700\n2,800\n", "No column holds dates.*line 2"),
        (GOOD.replace(".", ","), "decimal commas"),
        (
            GOOD.replace("2021-03-21 05", '"2021-03-21 05'),
            "Line 30 opens a quotation",
        ),
        (GOOD.replace("03-21", "03-41").replace("03-22", "03-42"), "“2021-03-41 00:00” on line 25"),
        (
            GOOD + "GHI (W/m2),time\n5,2021-04-01 10:00\n",
            "Line 98 begins a table with other columns",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_damaged_file_is_read_or_refused_but_never_crashes():
    random = np.random.default_rng(7)
    pieces = ['"', ",", ";", "\n", "-", "1e308", "0000", ":", "/", "é", " ", "\t", "99999999999999"]
    rows_read = 0
    for _trial in range(150):
        text = GOOD[: random.choice([40, 70, 400, 3000])]
        for at in random.integers(0, len(text), random.integers(1, 6)):
            text = text[:at] + random.choice(pieces) + text[at + random.integers(0, 4) :]
        try:
            table = read(text).table
        except InputError:
            continue
        assert (table.start.to_numpy()[1:] >= table.end.to_numpy()[:-1]).all()
        rows_read += len(table)
    assert rows_read > 1000
