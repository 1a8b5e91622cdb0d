"""The site always keeps an admin."""

import pytest
from django.contrib.auth.models import User

from tests.solaratlas.pages import inputs


@pytest.mark.parametrize("status", ["is_staff", "is_active", "is_superuser"])
def test_the_only_admin_keeps_their_status(admin_client, admin_user, status):
    page = f"/admin/auth/user/{admin_user.pk}/change/"
    sent = inputs(admin_client.get(page))
    del sent[status]
    assert "No other admin would be left" in admin_client.post(page, sent).text
    assert getattr(User.objects.get(), status)

    User.objects.create_superuser("second")
    admin_client.post(page, sent)
    assert not getattr(User.objects.get(pk=admin_user.pk), status)


def test_the_last_admins_cannot_be_deleted(admin_client, admin_user):
    def delete(*users):
        chosen = {"action": "delete_selected", "_selected_action": [user.pk for user in users]}
        admin_client.post("/admin/auth/user/", chosen | {"post": "yes"})
        return User.objects.count()

    second = User.objects.create_superuser("second")
    assert [delete(admin_user, second), delete(second)] == [2, 1]
    refused = admin_client.post(f"/admin/auth/user/{admin_user.pk}/delete/", {"post": "yes"})
    assert "No other admin would be left" in refused.text and User.objects.exists()
