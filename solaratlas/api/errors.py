"""Every API error is {"error": {"code": ..., "message": ..., "fields": {name: [sentence]}}}."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views import defaults
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from solaratlas.errors import InputError
from solaratlas.services import request_limits


class ErrorDetailSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:  # `fields` cannot be a class attribute here
        return {
            "code": serializers.CharField(),
            "message": serializers.CharField(),
            "fields": serializers.DictField(
                child=serializers.ListField(child=serializers.CharField())
            ),
        }


class ErrorSerializer(serializers.Serializer):
    error = ErrorDetailSerializer()


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    """The REST framework's exception handler, which gives every error the same JSON shape."""
    error = request_limits.explained(error)
    if isinstance(error, InputError | SuspiciousOperation | RecursionError):
        error = exceptions.ValidationError(str(error))
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        details = error.detail if isinstance(error.detail, dict) else {}
        fields = {str(name): list(_sentences(detail)) for name, detail in details.items()}
        named = [f"{name}: {' '.join(sentences)}" for name, sentences in fields.items()]
        response.data = _body("invalid", " ".join(named or _sentences(error.detail)), fields)
    else:
        response.data = _body(response.data["detail"].code, response.data["detail"])
    return response


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith(("/api/", "/stac/")):
        return JsonResponse(_body("not_found", _("There is nothing at this address.")), status=404)
    return defaults.page_not_found(request, exception)


def _body(code: str, message: str, fields: dict[str, list[str]] | None = None) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "fields": fields or {}}}


def _sentences(detail: Any) -> Iterator[str]:
    if isinstance(detail, dict | list):
        for part in detail.values() if isinstance(detail, dict) else detail:
            yield from _sentences(part)
    else:
        yield str(detail)
