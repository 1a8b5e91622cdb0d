import pytest
from django import forms

from solaratlas.templatetags.wording import for_browser


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Give --tz UTC-7 or --dni-column.", "Give “Time zone” UTC-7 or “DNI column”."),
        ("Pick one with --source.", "Pick one with “Satellite data”."),
        ("a--tz.csv: --other", "a--tz.csv: --other"),
    ],
)
def test_options_become_the_titles_of_fields(message, shown):
    assert for_browser(message) == shown


def test_every_forms_errors_name_fields_and_stay_text():
    form = type("Any", (forms.Form,), {"unit": forms.CharField(required=False)})({})
    form.add_error(None, "<b> Give --method.")
    form.add_error("unit", "<i> Give --unit.")
    page = str(form)
    assert "&lt;b&gt; Give “Method”." in page and "<li>&lt;i&gt; Give “Unit”.</li>" in page
