"""Telling a redirect to HTTPS that helps from one that would repeat for ever."""

from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

_COOKIE = "redirected_to_https"


class ExplainRedirectLoop(MiddlewareMixin):
    """Say what is wrong when the browser uses HTTPS already but the site was not told so.

    It goes before SecurityMiddleware, whose redirect it replaces.
    """

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        is_to_https = response.status_code == 301 and response["Location"].startswith("https://")
        if request.is_secure() or not is_to_https:
            return response
        if not _used_https(request):
            # A browser returns a secure cookie only over HTTPS, which shows up a silent proxy.
            response.set_cookie(_COOKIE, "1", max_age=10, secure=True, httponly=True)
            response["Cache-Control"] = "no-store"
            return response
        with translation.override(translation.get_language_from_request(request)):
            reason = _(
                "This site needs HTTPS, but no proxy that it trusts says that the request used it. "
                "If you run the site, set SOLARATLAS_TRUSTED_PROXY to the proxy's address and have "
                "the proxy send X-Forwarded-Proto. This request came from {address}."
            ).format(address=request.META.get("REMOTE_ADDR", ""))
        # Plain text, since a page's styles would be refused too.
        return HttpResponse(reason, "text/plain; charset=utf-8", status=400)


def _used_https(request: HttpRequest) -> bool:
    """Whether anything suggests it. The headers choose a message, and are never believed."""
    return (
        "https" in request.headers.get("X-Forwarded-Proto", "").lower()
        or "proto=https" in request.headers.get("Forwarded", "").lower()
        or _COOKIE in request.COOKIES
    )
