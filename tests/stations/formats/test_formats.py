"""The networks' products of which there is no real sample, as their layouts are documented."""

import re
from pathlib import Path

import pandas as pd
import pytest

from solaratlas.errors import InputError
from stations import formats
from stations.options import Site
from stations.quality.flags import Flag
from tests.stations.factories import TUCSON, assert_same, read, rows_with, series

BSRN = """*U0001
 99  6 2021  1
*U0004
 -1 -1 -1
 11  2
Somewhere
XXX
XXX
 122.230  69.050  750 XXXXX
*U0100
  1 1140    950   1.1  229  233    900   2.0  613  619
             75   0.4   75   76    156   0.0  156  156     29.6  34.0  995
  1 1141   -999 -99.9 -999 -999    900   1.2  618  622
             76   0.0   76   76    156   0.0  156  156    -99.9  34.0  995
"""
SOIL = " -99.000" * 5 + " -9999.0" * 5
CASES = {
    "BSRN": (BSRN, "2021-06-01 19:00", "2021-06-01 19:01", 950),
    "DWD hourly": (
        "STATIONS_ID;MESS_DATUM;QN_592;ATMO_LBERG;FD_LBERG;FG_LBERG;SD_LBERG;ZENIT;MESS_DATUM_WOZ;eor\n"
        "5856;2019071711:12;1;-999;57.0;324.0;60;28.00;2019071712:00;eor\n"
        "5856;2019071712:13;1;-999;57.0;300.0;60;28.00;2019071713:00;eor\n",
        "2019-07-17 10:12",
        "2019-07-17 11:12",
        900,
    ),
    "DWD daily": (
        "STATIONS_ID;MESS_DATUM;QN_592;ATMO_STRAHL;FD_STRAHL;FG_STRAHL;SD_STRAHL;eor\n"
        "5856;20190717;1;-999;600.0;2592.0;12.0;eor\n",
        "2019-07-17 00:00",
        "2019-07-18 00:00",
        300,
    ),
    "DWD before 2000": (
        "STATIONS_ID;MESS_DATUM;QN;DS_10;GS_10;SD_10;LS_10;eor\n5705;199906011200;3;9.0;48.0;0.1;-999;eor\n",
        "1999-06-01 10:50",
        "1999-06-01 11:00",
        800,
    ),
    "KNMI script": (
        "# STN         LON(east)   LAT(north)  ALT(m)      NAME\n"
        "# 260         5.180       52.100      1.90        De Bilt\n"
        "# STN,YYYYMMDD,H,    Q\n  260,20210601,   12,  288\n",
        "2021-06-01 11:00",
        "2021-06-01 12:00",
        800,
    ),
    "Météo-France hourly": (
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;RR1;QRR1;GLO;QGLO;GLO2;QGLO2\n"
        "13001009;AIX EN PROVENCE;43.53;5.42;173;2022061512;0.0;1;324;1;1;1\n"
        "13001009;AIX EN PROVENCE;43.53;5.42;173;2022061513;0.0;1;9;2;1;1\n",
        "2022-06-15 11:00",
        "2022-06-15 12:00",
        900,
    ),
    "Météo-France daily": (
        "POSTE;DATE;RR;GLOT\n13001009;20220615;0,0;2592\n13001009;20220616;0,0;2500\n",
        "2022-06-15 00:00",
        "2022-06-16 00:00",
        300,
    ),
    "Météo-France monthly": (
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMM;RR;GLOT\n13001009;AIX;43.53;5.42;173;202206;10.0;77760\n",
        "2022-06-01 00:00",
        "2022-07-01 00:00",
        300,
    ),
    "USCRN daily": (
        f"53131 20190601  2.6 -111.17   32.24 35.0 18.0 26.5 27.0 0.0 30.24 C "
        f"55.0 15.0 33.0 30.0 5.0 14.0{SOIL}\n",
        "2019-06-01 07:00",
        "2019-06-02 07:00",
        350,
    ),
    "INMET before 2019": (
        "LATITUDE:;-23,49\nLONGITUDE:;-46,62\n"
        "DATA (YYYY-MM-DD);HORA (UTC);RADIACAO GLOBAL (KJ/m²);\n"
        "2015-01-01;15:00;3240,0;\n2015-01-01;16:00;-9999;\n",
        "2015-01-01 14:00",
        "2015-01-01 15:00",
        900,
    ),
    "INMET station table": (
        '"Data";"Hora (UTC)";"Temp. Ins. (C)";"Radiacao (KJ/m²)"\n'
        '"21/01/2023";"1500";"28,1";"3240,00"\n"21/01/2023";"1600";"28,5";"3000,00"\n',
        "2023-01-21 14:00",
        "2023-01-21 15:00",
        900,
    ),
    "MIDC hourly": (
        "DATE (MM/DD/YYYY),HOUR-MST,Avg Global CMP22 [W/m^2]\n06/01/2021,12,950\n"
        "06/01/2021,13,940\n",
        "2021-06-01 18:00",
        "2021-06-01 19:00",
        950,
    ),
    "PVGIS level plane": (
        "Latitude (decimal degrees):\t45.000\nLongitude (decimal degrees):\t8.000\nSlope: 0 deg. \n"
        "time,Gb(i),Gd(i),Gr(i),H_sun,T2m\n20160601:1110,700.0,150.0,0.0,66.0,21.0\n20160601:1210,690.0,150.0,0.0,65.0,22.0\n",
        "2016-06-01 11:10",
        "2016-06-01 11:10",
        850,
    ),
    "PVGIS monthly": (
        "Latitude (decimal degrees):\t45.000\nyear\t\tmonth\t\tH(h)_m\n"
        "2016\t\tJun\t\t180.0\n2016\t\tJul\t\t200.0\n",
        "2016-06-01 00:00",
        "2016-07-01 00:00",
        250,
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Daily Data\n"
        "Location: Latitude  32.23   Longitude -110.95\n"
        "ALLSKY_SFC_SW_DWN  All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)\n"
        "-END HEADER-\nYEAR,MO,DY,ALLSKY_SFC_SW_DWN\n2021,6,1,8.4\n2021,6,2,-999\n",
        "2021-06-01 07:00",
        "2021-06-02 07:00",
        350,
    ),
    "MeteoSwiss": (
        "station_abbr;reference_timestamp;gre000z0\n"
        "BER;21.06.2024 12:00;900\nBER;21.06.2024 12:10;8\n",
        "2024-06-21 11:50",
        "2024-06-21 12:00",
        900,
    ),
    "JMA": (
        ",東京,東京,東京\n年月日時,日射量(MJ/㎡),日射量(MJ/㎡),日射量(MJ/㎡)\n,,品質情報,均質番号\n"
        "2021/6/1 12:00:00,3.24,8,1\n2021年6月1日13時,3.0,2,1\n",
        "2021-06-01 02:00",
        "2021-06-01 03:00",
        900,
    ),
    "SRML": (
        "94255\t2018\t1000\t0\t2010\t0\n152\t1200\t900\t12\t800\t12\n152\t1205\t5\t99\t800\t12\n",
        "2018-06-01 19:55",
        "2018-06-01 20:00",
        900,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_product_is_recognised_and_placed_in_time(name):
    text, start, end, ghi = CASES[name]
    table, report = read(text, None)
    assert name.startswith(report.format)
    assert [f"{table[edge][0]:%Y-%m-%d %H:%M}" for edge in ("start", "end")] == [start, end]
    assert table.ghi[0] == pytest.approx(ghi)
    assert not report.needs_person


@pytest.mark.parametrize(
    "name", ["BSRN", "Météo-France hourly", "INMET before 2019", "SRML", "JMA"]
)
def test_what_a_file_marks_as_bad_or_missing_is_no_value(name):
    assert list(read(CASES[name][0], None).table.ghi.isna()) == [False, True]


def test_a_file_of_a_whole_department_gives_the_station_at_the_site():
    other = "13054001;MARIGNANE;43.43;5.21;9;2022061512;0.0;1;288;1;1;1\n"
    table = read(CASES["Météo-France hourly"][0] + other, Site(43.43, 5.21)).table
    assert list(table.ghi) == pytest.approx([800])


def test_srml_keeps_each_stations_standard_time():
    truth = series()
    local = zip(truth.start - pd.Timedelta("7h"), truth.ghi, strict=True)
    rows = "".join(f"{at:%j}\t{at.hour + 1}00\t{ghi}\t12\n" for at, ghi in local)
    table, report = read(f"94000\t2021\t1000\t0\n{rows}", TUCSON)
    assert_same(table, truth)
    assert not report.needs_person


def test_what_a_flux_tower_filled_in_is_kept_with_a_flag():
    truth = series(step="30min")
    columns = {
        "TIMESTAMP_START": truth.start.dt.strftime("%Y%m%d%H%M"),
        "TIMESTAMP_END": truth.end.dt.strftime("%Y%m%d%H%M"),
        "SW_IN_ERA": 0.9 * truth.ghi,
        "SW_IN_F": truth.ghi,
        "SW_IN_F_QC": 2 * (truth.index == 24),
    }
    table = read(pd.DataFrame(columns).to_csv(index=False)).table
    assert_same(table, truth)
    assert rows_with(Flag.INTERPOLATED, table) == [24]


def test_a_bsrn_file_that_is_cut_off_names_the_line():
    with pytest.raises(InputError, match="line 14"):
        read(BSRN[:-30])


def test_the_manuals_new_format_takes_one_file_and_one_line(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs" / "ground-data.md").read_text("utf-8")
    code, sample = re.findall(r"```(?:python|text)\n(.*?)```", manual, re.DOTALL)[-2:]
    (tmp_path / "manual.py").write_text(code)
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setattr(formats, "FORMATS", ["manual", *formats.FORMATS])
    table, report = read(sample)
    assert (report.format, list(table.ghi)) == ("Acme", pytest.approx([900, 950]))
