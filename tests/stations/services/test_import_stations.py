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
