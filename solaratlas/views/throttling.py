"""Rate limits. Each web process counts for itself."""

import time

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest
from rest_framework.exceptions import Throttled

from solaratlas.store.storage import fingerprint


def count(name: str, who: str, limit: int, seconds: int) -> None:
    """Count one request, and raise Throttled past `limit` in `seconds` from the first."""
    key = fingerprint(name, who)
    cache.add(key, 0, seconds)
    started = cache.get_or_set(f"{key}:since", time.time(), seconds) or time.time()
    try:
        is_over = cache.incr(key) > limit
    except ValueError:  # the window ended between the two calls
        return
    if is_over:
        raise Throttled(wait=max(started + seconds - time.time(), 1))


def forget(name: str, who: str) -> None:
    key = fingerprint(name, who)
    cache.delete_many([key, f"{key}:since"])


def client_ip(request: HttpRequest) -> str:
    return request.META.get("REMOTE_ADDR", "")


def costly(request: HttpRequest) -> None:
    """Count an expensive request against a visitor's limit. Signed-in users have no limit."""
    if not request.user.is_authenticated:
        count("costly", client_ip(request), settings.COSTLY_REQUESTS_A_MINUTE, 60)
