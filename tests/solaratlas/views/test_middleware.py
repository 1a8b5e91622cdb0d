import io

import pytest
import shapely
from django.test import Client

pytestmark = pytest.mark.django_db


def test_pages_forbid_inline_code_and_other_hosts(client, settings):
    assert "unsafe" not in client.get("/")["Content-Security-Policy"]
    settings.BASEMAP_URL = "https://{s}.tiles.example/{z}/{x}/{y}.png"
    policy = client.get("/")["Content-Security-Policy"]
    assert "default-src 'self'; img-src 'self' data: https://*.tiles.example;" in policy


@pytest.mark.parametrize("path", ["/login/", "/api/v1/regions/"])
def test_a_request_past_a_limit_is_told_which(admin_user, settings, path):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 2**20
    client = Client(enforce_csrf_checks=True, headers={"X-CSRFToken": "a" * 32})
    client.force_login(admin_user)
    client.cookies["csrftoken"] = "a" * 32
    for sent, reason in [
        ({"files": [io.BytesIO(b"x") for _ in range(101)]}, "at most 100 files"),
        ({"name": ["x"] * 1001}, "at most 1000 fields"),
        ({"name": "x" * 2**21}, "at most 1 MB"),
    ]:
        response = client.post(path, sent)
        assert response.status_code == 400 and reason in response.text


def test_too_long_a_query_is_told_so(client):
    assert "at most 1000 fields" in client.get("/?" + "a=1&" * 1001).text


def test_an_admin_may_send_a_large_outline_as_json(admin_client, client, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 2**20
    outline = shapely.box(10, 45, 10.3, 45.2).segmentize(8e-6).__geo_interface__
    sent = {"slug": "land", "outline": outline}
    response = admin_client.post("/api/v1/regions/", sent, "application/json")
    assert int(response.wsgi_request.headers["Content-Length"]) > 2.9e6
    assert response.status_code == 201, response.text
    settings.MAX_ADMIN_JSON_BYTES = 2 * 2**20
    assert "at most 2 MB" in admin_client.post("/api/v1/regions/", sent, "application/json").text


@pytest.mark.parametrize("headers", [{"X-Forwarded-Proto": "https"}, {"Forwarded": "proto=https"}])
def test_https_through_an_untrusted_proxy_is_explained(client, settings, headers):
    settings.SECURE_SSL_REDIRECT = True
    response = client.get("/", headers=headers)
    assert response.status_code == 400
    assert "SOLARATLAS_TRUSTED_PROXY" in response.text and "127.0.0.1" in response.text
    assert client.get("/healthz", headers=headers).status_code == 200


def test_a_proxy_that_says_nothing_is_found_out_by_the_second_request(client, settings):
    settings.SECURE_SSL_REDIRECT = True
    assert client.get("/")["Location"] == "https://testserver/"
    assert client.get("/", secure=True).status_code == 200
    assert "SOLARATLAS_TRUSTED_PROXY" in client.get("/").text
