"""The secret URL for setting up the first admin, which `serve` prints when it starts."""

from django.contrib.auth import get_user_model
from django.utils.crypto import salted_hmac


def is_needed() -> bool:
    return not get_user_model().objects.filter(is_superuser=True).exists()


def setup_path() -> str | None:
    # Not reversed: that would import every view before the server is up.
    return f"/setup/?token={token()}" if is_needed() else None


def token() -> str:
    return salted_hmac("solaratlas.first_admin", "", algorithm="sha256").hexdigest()[:32]
