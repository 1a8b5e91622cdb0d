"""The site's middleware: response headers, compression, error pages and the audit log's user."""

import math
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse
from django.middleware.gzip import GZipMiddleware
from django.shortcuts import render
from django.utils.cache import patch_cache_control
from django.utils.deprecation import MiddlewareMixin
from rest_framework.exceptions import Throttled

from solaratlas.errors import DISK_FULL, InputError, is_disk_full
from solaratlas.services import audit, request_limits
from solaratlas.views.throttling import BusyError

# URLs that GIS programs and other sites read. They get only what a visitor would: a browser
# sends no cookie to an origin of "*".
_OPEN_TO_OTHER_SITES = ("/api/", "/stac/", "/layers/", "/wmts/")


class NoBodyForHead(MiddlewareMixin):
    """Strip the body from a response to HEAD.

    waitress would send it, and GDAL would take it for the start of the next response.
    """

    def process_response(self, request: HttpRequest, response: Any) -> Any:
        if request.method == "HEAD":
            if response.streaming:
                response.streaming_content = []
            else:
                response.content = b""
        return response


class CompressText(GZipMiddleware):
    """Compress text alone: images and GeoTIFFs gain nothing, and range requests would break."""

    def process_response(self, request: HttpRequest, response: Any) -> Any:
        kind = response.get("Content-Type", "")
        is_text = kind.startswith("text/") or "json" in kind or "xml" in kind
        if is_text and response.status_code == 200:
            return super().process_response(request, response)
        return response


class ResponsePolicy:
    """The content security policy, CORS, and no shared caching unless a view asks for it."""

    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        is_open = request.path.startswith(_OPEN_TO_OTHER_SITES)
        if is_open and request.method == "OPTIONS" and "Origin" in request.headers:
            response = HttpResponse(status=204)
            response["Access-Control-Allow-Headers"] = "Range, Content-Type, Authorization"
            response["Access-Control-Allow-Methods"] = "GET, HEAD, POST"
        else:
            response = self.respond(request)
        if is_open:
            response["Access-Control-Allow-Origin"] = "*"
            response["Access-Control-Expose-Headers"] = "Content-Range, Content-Length"
        if response.get("Content-Type", "").startswith("text/html"):
            response["Content-Security-Policy"] = _content_security_policy()
        if "Cache-Control" not in response:
            patch_cache_control(response, private=True, no_cache=True)
        return response


def _content_security_policy() -> str:
    basemap = urlsplit(settings.BASEMAP_URL)
    tiles = f" {basemap.scheme}://{basemap.netloc.replace('{s}', '*')}" if basemap.netloc else ""
    return (
        f"default-src 'self'; img-src 'self' data:{tiles}; object-src 'none'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )


class ExplainInputErrors(MiddlewareMixin):
    """An InputError that a view lets through becomes a page with its sentence."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        error = request_limits.explained(error)
        if isinstance(error, Throttled):
            reason = error.default_detail if isinstance(error, BusyError) else ""
            response = render(request, "429.html", {"reason": reason}, status=429)
            response["Retry-After"] = str(math.ceil(getattr(error, "wait", None) or 60))
            return response
        if isinstance(error, InputError):
            return render(request, "400.html", {"reason": str(error)}, status=400)
        if is_disk_full(error):
            return render(request, "400.html", {"reason": DISK_FULL}, status=507)
        return None


class ExplainUnreadableForms(MiddlewareMixin):
    """Read a form before the CSRF check does, where a limit's error would become a bare 400."""

    def process_view(self, request: HttpRequest, view: Any, *arguments: Any) -> HttpResponse | None:
        if request.method == "POST" and not getattr(view, "csrf_exempt", False):
            try:
                request.POST  # noqa: B018
            except (RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent) as error:
                reason = str(request_limits.explained(error))
                return render(request, "400.html", {"reason": reason}, status=400)
        return None


class RememberRequest:
    """Make the current request available to the audit log, which records its user."""

    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        token = audit.current_request.set(request)
        try:
            return self.respond(request)
        finally:
            audit.current_request.reset(token)
