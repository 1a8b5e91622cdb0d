"""Signing in, and a user's own page."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import views
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from rest_framework.authtoken.models import Token

from solaratlas.services import audit, first_admin
from solaratlas.views import throttling

ATTEMPTS_AT_AN_ACCOUNT = 10
ATTEMPTS_FROM_AN_ADDRESS = 50
_WINDOW = 600  # seconds


class SignIn(views.LoginView):
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        throttling.count(
            "sign-in", throttling.client_ip(request), ATTEMPTS_FROM_AN_ADDRESS, _WINDOW
        )
        throttling.count("sign-in", self._attempt(), ATTEMPTS_AT_AN_ACCOUNT, _WINDOW)
        return super().post(request, *args, **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        throttling.forget("sign-in", self._attempt())
        return super().form_valid(form)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(no_admin_yet=first_admin.is_needed(), **kwargs)

    def _attempt(self) -> str:
        name = self.request.POST.get("username", "").strip().casefold()
        return f"{throttling.client_ip(self.request)} {name}"


@login_required
def account(request: HttpRequest) -> HttpResponse:
    """A new API token is shown once, and replaces the old one. It can also be revoked."""
    user: Any = request.user
    tokens = Token.objects.filter(user=user)
    new_token = None
    if request.method == "POST":
        with transaction.atomic():
            # The form names the token that it showed, so a reload cannot replace a newer one.
            if request.POST.get("replaces") not in (None, _made(tokens.first())):
                messages.info(request, _("Your token is left as it is. It is shown only once."))
                return redirect("account")
            tokens.delete()
            if request.POST.get("action") == "revoke":
                audit.record("revoked the API token of", user)
                messages.success(request, _("The token is revoked."))
                return redirect("account")
            new_token = Token.objects.get_or_create(user=user)[0].key
            audit.record("made a new API token for", user)
    token = tokens.first()
    context = {"new_token": new_token, "token": token, "replaces": _made(token)}
    return render(request, "registration/account.html", context)


def _made(token: Token | None) -> str:
    return token.created.isoformat() if token else ""
