from stations.services import measurements
from tests.stations.factories import (
    GOOD,
)


def test_the_admin_has_the_same_actions(client, people, store, station, work):
    upload = store(GOOD)
    client.force_login(people["admin"])
    counts = []
    for action in ("withdraw", "read_again", "confirm"):
        client.post("/admin/stations/upload/", {"action": action, "_selected_action": upload.pk})
        work()
        counts.append(len(measurements.load(station)))
    assert counts == [0, 0, 96]
    for path in (f"upload/{upload.pk}/change/", f"station/{station.pk}/change/", "exclusion/add/"):
        assert client.get(f"/admin/stations/{path}").status_code == 200
