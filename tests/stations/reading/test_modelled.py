import pandas as pd
import pytest

from tests.stations.factories import GOOD, read, said


@pytest.mark.parametrize(
    "text",
    [
        f"Source: Meteonorm 8\n{GOOD}",
        GOOD.replace("GHI", "ssrd"),
        GOOD.replace("GHI (W/m2)", "shortwave_radiation,temperature_2m"),
    ],
)
def test_a_table_that_names_a_model_waits_for_a_person(text):
    report = read(text).report
    assert report.needs_person
    assert "--reference" in said(report)
    assert not read(text, reference="Model").report.needs_person


@pytest.mark.parametrize(
    ("years", "kind"), [([2011, 2005, 2009] * 4, "typical"), ([2011] * 12, "measured")]
)
def test_a_plain_table_of_months_from_different_years_is_a_typical_year(years, kind):
    days = [
        day
        for month, year in enumerate(years, 1)
        for day in pd.date_range(f"{year}-{month}-01", periods=28)
    ]
    report = read("date,GHI (W/m2)\n" + "".join(f"{day:%Y-%m-%d},180\n" for day in days)).report
    assert (report.kind, bool(report.reference)) == (kind, kind == "typical")
