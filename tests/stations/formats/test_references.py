"""Modelled series and typical years, in their makers' layouts with simulated values."""

import json

import pandas as pd
import pytest

from solaratlas.errors import InputError
from tests.stations.factories import TUCSON, assert_same, read, series

TRUTH = series().assign(ghi=lambda table: table.ghi.round())
EPW = (
    "LOCATION,Tucson, Airport,AZ,USA,TMY3,722740,32.23,-110.95,-7.0,750\nDESIGN CONDITIONS,0\n"
    "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\n"
    "COMMENTS 1,\nCOMMENTS 2,\nDATA PERIODS,1,1,Data,Sunday, 3/20, 3/23\n"
)
EPW_ROW = (
    "{start:%Y,%m,%d},{hour},60,?9?9,15.0,9,67,92000,0,0,320,{ghi},9999,9999,0,0,0,0,240,4.0\n"
)
TMY3_NAMES = "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source\n"
TMY3_ROW = "{start:%m/%d/%Y},{hour:02}:00,1300,{ghi},1\n"
SOLARGIS = (
    "#SOLARGIS_TIME_SERIES\n#Latitude: 32.23\n#Longitude: -110.95\n#Columns:\n"
    "#Time - Time of measurement, time reference UTC-7, time step 60 min, time format HH:MM\n"
    "#GHI - Global horizontal irradiation [Wh/m2], no data value -9\n#Data:\n"
)
OPEN_METEO = {
    "latitude": 32.23,
    "longitude": -110.95,
    "elevation": 750,
    "utc_offset_seconds": -25200,
}


def written(head, row, hours=-7):
    shift = pd.Timedelta(hours=hours)
    return head + "".join(
        row.format(start=start, end=end, hour=start.hour + 1, ghi=int(ghi))
        for start, end, ghi in zip(TRUTH.start + shift, TRUTH.end + shift, TRUTH.ghi, strict=True)
    )


def stamps(edge, spelling, hours=0):
    return list((TRUTH[edge] + pd.Timedelta(hours=hours)).dt.strftime(spelling))


CASES = {
    ("EPW", "typical"): written(EPW, EPW_ROW),
    ("TMY2", "typical"): written(
        " 23160 TUCSON                 AZ  -7 N 32 14 W 110 57   750\n",
        " {start:%y%m%d}{hour:02}00000000{ghi:04}"
        + "?09999" * 2
        + "?0"
        + "0" * 32
        + "0150"
        + "0" * 71
        + "\n",
    ),
    ("TMY3", "typical"): written(
        f'722740,"TUCSON",AZ,-7.0,32.23,-110.95,750\n{TMY3_NAMES}', TMY3_ROW
    ),
    ("SolarAnywhere", "modelled"): written(
        '0,Tucson,NA,-7,32.23,-110.95,750,"Type: Timeseries / Averaging Method: End of Period"\n'
        "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,DataVersion\n",
        "{end:%m/%d/%Y %H:%M},{ghi},SolarAnywhere3_6\n",
    ),
    ("Solcast", "modelled"): written(
        "ghi,period_end,period\n", "{ghi},{end:%Y-%m-%dT%H:%M}:00Z,PT60M\n", 0
    ),
    ("Solargis", "modelled"): written(
        f"{SOLARGIS}Date;Time;GHI;DNI;DIF\n", "{start:%d.%m.%Y;%H}:30;{ghi};-9;-9\n"
    ),
    ("Open-Meteo", "modelled"): written(
        f"{','.join(OPEN_METEO)}\n32.23,-110.95,750,-25200\n\n"
        "time,direct_radiation (W/m²),shortwave_radiation (W/m²)\n",
        "{end:%Y-%m-%dT%H:%M},5,{ghi}\n",
    )
    + "\ntime,rain_sum (mm)\n2021-03-20,0\n",
    ("Open-Meteo", "modelled", "JSON"): json.dumps(
        OPEN_METEO
        | {
            "hourly_units": {"shortwave_radiation": "W/m²"},
            "hourly": {
                "time": stamps("end", "%Y-%m-%dT%H:%M", -7),
                "shortwave_radiation": list(TRUTH.ghi),
            },
        }
    ),
    ("PVGIS", "typical", "JSON"): json.dumps(
        {
            "inputs": {"location": {"latitude": 32.23, "longitude": -110.95, "elevation": 750}},
            "outputs": {
                "tmy_hourly": [
                    {"time(UTC)": stamp, "G(h)": ghi}
                    for stamp, ghi in zip(stamps("start", "%Y%m%d:%H%M"), TRUTH.ghi, strict=True)
                ]
            },
        }
    ),
    ("NASA POWER", "modelled", "JSON"): json.dumps(
        {
            "geometry": {"coordinates": [-110.95, 32.23, 750]},
            "header": {"title": "NASA/POWER Hourly Data", "time_standard": "UTC"},
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "Wh/m^2"}},
            "properties": {
                "parameter": {
                    "ALLSKY_SFC_SW_DWN": dict(
                        zip(stamps("start", "%Y%m%d%H"), TRUTH.ghi, strict=True)
                    )
                }
            },
        }
    ),
}


@pytest.mark.parametrize("case", CASES, ids=" ".join)
def test_it_is_a_reference_and_gives_its_own_site_and_zone(case):
    table, report = read(CASES[case], None)
    assert_same(table, TRUTH)
    assert (report.reference, report.kind, report.needs_person) == (*case[:2], False)
    assert table.dni.isna().all()


def test_an_epw_from_pvgis_is_in_utc_whatever_its_first_line_says():
    head = EPW.replace("COMMENTS 2,", "COMMENTS 2,Irradiance Time Offset (h):-0.5")
    table, report = read(written(head, EPW_ROW, 0), None)
    assert list(table.start) == list(TRUTH.start + pd.Timedelta("30min"))
    assert (report.reference, report.needs_person) == ("PVGIS", False)


def test_an_epw_of_half_hours():
    rows = (EPW_ROW.replace(",60,", f",{minute},") for minute in (30, 60))
    table = read(written(EPW.replace("PERIODS,1,1", "PERIODS,1,2"), "".join(rows)), None).table
    assert list(table.start[::2]) == list(TRUTH.start)
    assert list(table.end[1::2]) == list(TRUTH.end)


def test_a_typical_year_of_solargis_has_only_days_of_the_year():
    text = written(f"{SOLARGIS}Day;Time;GHI;DNI;DIF\n", "{start:%j;%H}:30;{ghi};-9;-9\n")
    table, report = read(text, None)
    assert (report.kind, f"{table.start[0]:%m-%d %H:%M}") == ("typical", "03-20 07:00")


def test_boms_daily_exposure_comes_from_satellites():
    names = "Product code,Bureau of Meteorology station number,Year,Month,Day,"
    rows = "".join(f"IDCJAC0016,015590,2021,06,0{day},27.0\n" for day in (1, 2, 3))
    table, report = read(f"{names}Daily global solar exposure (MJ/m*m)\n{rows}", TUCSON)
    assert (report.reference, list(table.ghi)) == ("BoM", [312.5] * 3)


@pytest.mark.parametrize("others", ["", "T2M,2021" + ",20" * 13 + "\n"])
def test_months_of_nasa_power(others):
    text = (
        "-BEGIN HEADER-\nNASA/POWER Monthly and Annual\nDates: 2021 in UTC\n"
        "ALLSKY_SFC_SW_DWN  All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)\n"
        "-END HEADER-\nPARAMETER,YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN\n"
        f"{others}ALLSKY_SFC_SW_DWN,2021{',4.8' * 11},-999,5\n"
    )
    table, report = read(text, None)
    assert (report.reference, len(table), table.ghi.count()) == ("NASA POWER", 12, 11)
    assert (str(table.end[0]), table.ghi[0]) == ("2021-02-01 00:00:00", pytest.approx(200))


@pytest.mark.parametrize("text", ['{"a": 1}', '[{"a": 1}]', '{"inputs": 1, "outputs": 2}', '{"a'])
def test_other_json_is_refused(text):
    with pytest.raises(InputError, match="JSON, not a table"):
        read(text)


def test_an_epw_without_rows_is_refused():
    with pytest.raises(InputError, match="no whole row"):
        read(EPW)
