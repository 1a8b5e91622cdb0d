"""Setting up the first admin. Only someone who saw the server start knows the address."""

from django.contrib.auth import get_user_model, login
from django.contrib.auth.forms import UserCreationForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.crypto import constant_time_compare, salted_hmac


def is_needed() -> bool:
    return not get_user_model().objects.filter(is_superuser=True).exists()


def setup_path() -> str | None:
    # Not reversed: that would import every view before the server is up.
    return f"/setup/?token={_token()}" if is_needed() else None


def setup(request: HttpRequest) -> HttpResponse:
    if not is_needed():
        return redirect("login")
    if not constant_time_compare(request.GET.get("token", ""), _token()):
        return render(request, "registration/setup.html", status=403)
    form: UserCreationForm = UserCreationForm(request.POST or None)
    if form.is_valid():
        form.instance.is_staff = form.instance.is_superuser = True
        login(request, form.save())
        return redirect("/")
    return render(request, "registration/setup.html", {"form": form})


def _token() -> str:
    return salted_hmac("solaratlas.first_admin", "", algorithm="sha256").hexdigest()[:32]
