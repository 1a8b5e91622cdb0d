from typing import IO, Any

from django.conf import settings
from rest_framework.parsers import BaseParser, JSONParser

from solaratlas.permissions import is_admin
from solaratlas.services.request_limits import too_much_text


class BoundedJsonParser(BaseParser):
    """JSON, which may be as large as an outline if an admin sends it.

    It does not extend JSONParser, whose body the REST framework holds to Django's one limit.
    """

    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        request = parser_context["request"]
        most = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if is_admin(request.user):
            most = settings.MAX_ADMIN_JSON_BYTES
        if int(request.META.get("CONTENT_LENGTH") or 0) > most:
            raise too_much_text(most)
        return JSONParser().parse(stream, media_type, parser_context)
