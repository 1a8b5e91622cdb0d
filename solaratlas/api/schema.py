from typing import Any

from drf_spectacular.openapi import AutoSchema

from solaratlas.api.errors import ErrorSerializer


class Schema(AutoSchema):
    """Adds the one shape of error to every operation."""

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        error = self.resolve_serializer(ErrorSerializer, direction).ref
        refused = {
            "description": "The request was refused; the message says why.",
            "content": {"application/json": {"schema": error}},
        }
        return {**super()._get_response_bodies(direction), "4XX": refused}
