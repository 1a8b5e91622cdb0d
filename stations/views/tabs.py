"""What a station's tabs share: who may change it, and the frame around them."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from stations.models import Station


def managed(request: HttpRequest, code: str) -> Station:
    """The station with this code, if the user manages it. Raises 404 or 403 otherwise."""
    station = get_object_or_404(Station, code=code)
    if not station.is_managed_by(request.user):
        raise PermissionDenied
    return station


def tab(request: HttpRequest, station: Station, name: str, **context: Any) -> HttpResponse:
    """Render the template `stations/<name>.html` for a station."""
    shared = {"station": station, "simulated": station.is_simulated}
    return render(request, f"stations/{name}.html", shared | context)
