import pytest

pytestmark = pytest.mark.django_db


def test_pages_forbid_inline_code_and_other_hosts(client, settings):
    assert "unsafe" not in client.get("/")["Content-Security-Policy"]
    settings.BASEMAP_URL = "https://{s}.tiles.example/{z}/{x}/{y}.png"
    policy = client.get("/")["Content-Security-Policy"]
    assert "default-src 'self'; img-src 'self' data: https://*.tiles.example;" in policy
