import pytest
from django.contrib.auth.models import User

from solaratlas.services import first_admin
from tests.solaratlas.pages import inputs

pytestmark = pytest.mark.django_db
ACCOUNT = {"username": "ada", "password1": "plum-kettle-93", "password2": "plum-kettle-93"}


def test_the_first_admin_needs_the_printed_address_and_only_once(client):
    assert client.post("/setup/?token=guess", ACCOUNT).status_code == 403
    path = first_admin.setup_path()
    client.post(path, ACCOUNT)
    client.post(path, ACCOUNT | {"username": "eve"})
    assert list(User.objects.values_list("username", "is_superuser")) == [("ada", True)]
    assert first_admin.setup_path() is None


@pytest.mark.parametrize("page", ["/login/", "/admin/login/"])
def test_guessing_passwords_is_stopped(client, admin_user, page):
    answers = [client.post(page, {"username": "admin", "password": "no"}) for _ in range(11)]
    assert [answer.status_code for answer in answers] == [200] * 10 + [429]
    assert int(answers[-1]["Retry-After"]) > 0


def test_a_token_is_shown_once_and_replaces_the_last(admin_client, client):
    first, second = (admin_client.post("/account/").context["new_token"] for _ in range(2))
    assert second not in admin_client.get("/account/").text
    answers = [
        client.get("/api/v1/jobs/", headers={"Authorization": f"Token {t}"})
        for t in (first, second)
    ]
    assert [answer.status_code for answer in answers] == [401, 200]


def test_a_reload_keeps_the_token_and_revoking_ends_it(admin_client, client):
    def status():
        return client.get("/api/v1/jobs/", headers={"Authorization": f"Token {token}"}).status_code

    sent = inputs(admin_client.get("/account/"))
    made = admin_client.post("/account/", sent)
    token = made.context["new_token"]
    assert token not in admin_client.post("/account/", sent, follow=True).text
    assert status() == 200
    admin_client.post("/account/", inputs(made) | {"action": "revoke"})
    assert status() == 401
