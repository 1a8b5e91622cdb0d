from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse

from solaratlas.models import Heartbeat


def healthz(request: HttpRequest) -> JsonResponse:
    """Whether pages can be served. `doctor` looks deeper."""
    try:
        sweep = Heartbeat.objects.filter(name="sweep").first()
    except DatabaseError:
        return JsonResponse({"status": "the database cannot be reached"}, status=503)
    return JsonResponse({"status": "ok", "worker_seen": sweep.time if sweep else None})
