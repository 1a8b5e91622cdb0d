"""Limits on how often, and how many at once. Each web process counts for itself."""

import tempfile
import time
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from django.conf import settings
from django.core.cache import cache
from django.http import FileResponse, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.utils.translation import gettext_lazy
from rest_framework.exceptions import Throttled

from solaratlas.store.storage import fingerprint, temporary_folder
from solaratlas.views.turns import NoTurnError, Turns

# A browser asks for six things at a time, such as a station's figures, and all of them must fit.
turns = Turns(
    at_once=settings.COSTLY_REQUESTS_AT_ONCE,
    places=settings.COSTLY_REQUESTS_IN_ALL,
    places_each=8,
    patience=30,
)
_RETRY_SECONDS = 5


class BusyError(Throttled):
    default_detail = gettext_lazy(
        "The site is busy making other files and reports. Try again in a few seconds."
    )


@dataclass
class _RequestTurn:
    ending: ExitStack = field(default_factory=ExitStack)
    was_asked: bool = False


_current: ContextVar[_RequestTurn] = ContextVar("turn")


class EndTurn:
    """Middleware that gives back the turn that `costly` took, once the view has answered."""

    def __init__(self, respond: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        turn = _RequestTurn()
        with turn.ending:
            turn.ending.callback(_current.reset, _current.set(turn))
            response = self.respond(request)
            is_lazy = type(response) is StreamingHttpResponse and request.method != "HEAD"
            return _spooled(response) if turn.was_asked and is_lazy else response


def _spooled(response: Any) -> FileResponse:
    """Make a streamed body now, within the turn, so that a slow reader does not hold the turn."""
    file = tempfile.TemporaryFile(dir=temporary_folder())  # noqa: SIM115 (the response closes it)
    file.writelines(response.streaming_content)
    file.seek(0)
    spooled = FileResponse(file, status=response.status_code)
    for name, value in response.items():
        spooled[name] = value
    return spooled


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


def costly(request: HttpRequest, what: Hashable | None = None) -> None:
    """Wait for a turn at expensive work, which lasts until the view answers, or raise Throttled.

    Visitors also have a limit a minute. Requests that name the same `what` run one after another,
    so that the later ones find it in a cache. Only a request's first call counts.
    """
    turn = _current.get()
    if turn.was_asked:
        return
    turn.was_asked = True
    if not request.user.is_authenticated:
        count("costly", client_ip(request), settings.COSTLY_REQUESTS_A_MINUTE, 60)
    try:
        turn.ending.enter_context(turns.take(request.user.pk or client_ip(request), what))
    except NoTurnError:
        raise BusyError(wait=_RETRY_SECONDS) from None
