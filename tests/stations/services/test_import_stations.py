import pytest

from solaratlas.errors import InputError
from stations.models import Station

pytestmark = pytest.mark.django_db

PLAIN = "station,name,latitude,longitude,altitude\n007,São José,-23.5,-46.62,1785.5\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ",").encode("cp1252"),
        "Rede\n\nLon\tLat\tCódigo\tNome\tAltitude (m)\n"
        "46°37'12\"W\t23.5 S\t007\t São José \t1.785,5\n\t\t\t\t\n".encode(),
    ],
)
def test_a_table_as_people_save_it(content, saved, command):
    command("add_stations", saved(content))
    station = Station.objects.get()
    assert (station.code, station.name) == ("007", "São José")
    assert station.place == pytest.approx((-23.5, -46.62, 1785.5))


def test_a_second_import_updates_and_only_a_move_is_a_change(saved, command):
    for text in (PLAIN, PLAIN, PLAIN.replace("São", "San")):
        command("add_stations", saved(text))
    assert list(Station.objects.values_list("name", "data_version")) == [("San José", 0)]
    command("add_stations", saved("station,latitude,longitude\n007,-23.6,-46.62\n"))
    assert list(Station.objects.values_list("name", "data_version")) == [("San José", 1)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,,95,0,", "Line 3, latitude"),
        ("b,,,,", "Line 3: the latitude “”"),
        ("b,,nan,0,", "Line 3: the latitude “nan”"),
        ("new,,1,1,", "reserved"),
        ("a/b,,1,1,", "Line 3, station “a/b”"),
        ("007,,1,1,", "Lines 2 and 3"),
        ("b,Rio, Centro,1,1,5", "more fields"),
    ],
)
def test_one_bad_row_adds_nothing(row, cause, saved, command):
    with pytest.raises(InputError, match=cause):
        command("add_stations", saved(PLAIN + row))
    assert not Station.objects.exists()


@pytest.mark.parametrize(
    ("names", "cells", "place"),
    [
        ("Latitude (S),Longitude (W)", "23.5,46.5", (-23.5, -46.5)),
        ("Lat (°S),Long (degrees west)", "-23.5,-46.5", (-23.5, -46.5)),
        ("Latitud Sur,Longitud Oeste", "23°30',46.5 E", (-23.5, 46.5)),
        ("Latitude (N/S),Longitude (E/W)", "23.5,46.5", (23.5, 46.5)),
        ("latitude,longitude", "4°30' N,52°30' O", (4.5, -52.5)),
        ("latitude,longitude", "4º,52º", (4, 52)),
        ("Breite,Länge", "52°30' N,13°30' O", (52.5, 13.5)),
        ("lat deg,lat min,N/S,lon deg,lon min,E/W", "23,30,S,46,30,W", (-23.5, -46.5)),
    ],
)
def test_the_hemisphere_is_read_wherever_it_stands(names, cells, place, saved, command):
    command("add_stations", saved(f"station,{names}\na,{cells}\n"))
    assert Station.objects.get().place[:2] == place


@pytest.mark.parametrize(
    ("names", "cells"), [("Code,Station", "OB1,Obock"), ("Station,Station ID", "Obock,OB1")]
)
def test_beside_a_code_the_station_is_the_name(names, cells, saved, command):
    command("add_stations", saved(f"{names},lat,lon\n{cells},12,43\n"))
    assert list(Station.objects.values_list("code", "name")) == [("OB1", "Obock")]


def test_codes_that_differ_in_case_alone_are_one_station(saved, command):
    command("add_stations", saved("station,lat,lon\nobock,12,43\nOBOCK,12,43\n"))
    command("add_stations", saved("station,lat,lon\nObock,12,43.5\n"))
    assert list(Station.objects.values_list("code", "longitude")) == [("obock", 43.5)]


def test_every_bad_row_is_reported(saved, command):
    rows = "a,1,1\nb,95,1\nc,x,1\nA,2,1\nd,1,-1\ne,3 W,1\nf,1,1,1\n"
    with pytest.raises(InputError) as refusal:
        command("add_stations", saved(f"station,latitude,longitude (W)\n{rows}"))
    *faults, _last = str(refusal.value).split("\n")
    starts = ["Line 3,", "Line 4:", "Lines 2 and 5", "Line 6:", "Line 7:", "Line 8 "]
    assert [fault[: len(start)] for fault, start in zip(faults, starts, strict=True)] == starts
    assert not Station.objects.exists()
