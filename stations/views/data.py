"""A station's measurements: their charts, their download, and the periods left out."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db.models import Max, Min
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from solaratlas.views import throttling
from stations.forms import ExclusionForm
from stations.models import SeriesKind, Station, UploadState
from stations.quality.flags import MEANINGS
from stations.report import Sentence
from stations.services import downloads, exclusions, overviews
from stations.views.tabs import managed, tab


@require_safe
def data(request: HttpRequest, code: str) -> HttpResponse:
    return _page(request, get_object_or_404(Station, code=code), ExclusionForm())


@require_safe
def download(request: HttpRequest, code: str) -> HttpResponseBase:
    station = get_object_or_404(Station, code=code)
    if not station.shows_measurements_to(request.user):
        raise PermissionDenied
    throttling.costly(request)
    return downloads.cleaned(station)


@login_required
@require_POST
def exclude(request: HttpRequest, code: str) -> HttpResponse:
    station = managed(request, code)
    form = ExclusionForm(request.POST)
    if not form.is_valid():
        return _page(request, station, form)
    exclusions.exclude(station, user=request.user, **form.cleaned_data)
    messages.success(request, _("The period is excluded from training and validation."))
    return redirect("stations:data", code)


@login_required
@require_POST
def include(request: HttpRequest, code: str, pk: int) -> HttpResponse:
    get_object_or_404(managed(request, code).exclusions, pk=pk).delete()
    messages.success(request, _("The period is used again."))
    return redirect("stations:data", code)


def _page(request: HttpRequest, station: Station, form: ExclusionForm) -> HttpResponse:
    if not station.shows_measurements_to(request.user):
        return tab(request, station, "data", is_private=True)
    modelled = station.uploads.counted().exclude(kind=SeriesKind.MEASURED)
    references = modelled.values("reference", "kind").annotate(first=Min("start"), last=Max("end"))
    context = {
        "form": form,
        "exclusions": station.exclusions.all(),
        "references": references.order_by("reference"),
        "waiting": station.uploads.filter(state=UploadState.WAITING).count(),
    }
    if overview := overviews.of_station(station):
        days = overview["days"]
        context |= {
            "overview": overview,
            "drift": overview["drift"] and Sentence(**overview["drift"]),
            "drawn": {
                "days": {name: days[name] for name in ("start", "usable", "flagged")},
                "utcOffset": station.utc_offset,
                "meanings": {name: _(meaning) for name, meaning in MEANINGS.items()},
            },
        }
    return tab(request, station, "data", **context)
