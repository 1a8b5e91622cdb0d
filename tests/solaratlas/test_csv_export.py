import pytest

from solaratlas.csv_export import to_csv
from solaratlas.views.downloads import attachment

pytestmark = pytest.mark.django_db


def test_text_stays_text_in_spreadsheets_and_headers():
    assert to_csv([["=1+1", " @a", -1.23456, float("nan"), True]]) == "'=1+1,' @a,-1.235,,true\n"
    header = attachment(b"", '../a"\r\nX: b.csv', "text/csv")["Content-Disposition"]
    assert header == 'attachment; filename="_a_X_ b.csv"'
