from stations.forms import StationForm
from stations.models import Station


def test_a_new_code_may_not_differ_from_another_by_case_alone(db):
    Station.objects.create(code="obock", latitude=12, longitude=43)
    form = StationForm({"code": "Obock", "latitude": 12, "longitude": 43})
    assert "“obock” exists" in form.errors["code"][0]
