"""The page on which an admin accepts a contributor's station."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from maps.services import acceptance
from solaratlas.errors import InputError
from solaratlas.views.decorators import admin_required
from stations.models import Station
from stations.services.acceptance import accept


@admin_required
def review(request: HttpRequest, code: str) -> HttpResponse:
    station = get_object_or_404(Station, code=code)
    if request.method == "POST":
        seen = request.POST.get("data_version", "")[:20]
        try:
            accept(station, int(seen) if seen.isdecimal() else None)
        except InputError as error:
            messages.error(request, str(error))
            return redirect("maps:acceptance", code)
        messages.success(request, _("The station is accepted, and counts from now on."))
    if not station.needs_acceptance:
        return redirect(station)
    context = {
        "station": station,
        "simulated": station.is_simulated,
        "expectations": acceptance.expectations(station),
    }
    return render(request, "maps/acceptance.html", context)
