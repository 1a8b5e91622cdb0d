"""The list of stations, and adding and changing them."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Max, Min, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from solaratlas.errors import InputError
from stations.forms import ImportForm, SettingsForm, StationForm
from stations.models import SeriesKind, Station
from stations.models.stations import managed_by
from stations.services import acceptance, import_stations
from stations.views.tabs import managed, tab


@require_safe
def station_list(request: HttpRequest) -> HttpResponse:
    search = request.GET.get("q", "").replace("\0", "").strip()[:200]
    stations = Station.objects.filter(Q(code__icontains=search) | Q(name__icontains=search))
    counted = Q(uploads__kind=SeriesKind.MEASURED, uploads__counted_since__isnull=False)
    listed = stations.annotate(
        first=Min("uploads__start", filter=counted), last=Max("uploads__end", filter=counted)
    )
    context = {
        "page": Paginator(listed.order_by("code"), 100).get_page(request.GET.get("page")),
        "search": search,
        "own": set(managed_by(request.user).values_list("pk", flat=True)),
        "markers": list(stations.values("code", "name", "latitude", "longitude")),
    }
    return render(request, "stations/list.html", context)


@login_required
def new(request: HttpRequest) -> HttpResponse:
    user: Any = request.user
    form = StationForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with acceptance.changes_by(user):
            station = form.save()
            station.managers.add(user)
        messages.success(request, _("The station is added. Now upload its data."))
        return redirect("stations:upload", station.code)
    others = list(Station.objects.values_list("latitude", "longitude")[:500])
    return render(request, "stations/new.html", {"form": form, "others": others})


@login_required
def import_table(request: HttpRequest) -> HttpResponse:
    form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
    if form.is_valid():
        try:
            with acceptance.changes_by(request.user):
                outcome = import_stations.add_stations(form.cleaned_data["file"], request.user)
        except InputError as error:
            form.add_error("file", str(error))
        else:
            messages.success(request, " ".join([outcome.summary, *outcome.notes[:5]]))
            return redirect("stations:list")
    return render(request, "stations/import.html", {"form": form})


@login_required
def edit(request: HttpRequest, code: str) -> HttpResponse:
    station = managed(request, code)
    form = SettingsForm(instance=station, user=request.user)
    if request.method == "POST":
        with acceptance.changes_by(request.user):
            # A copy, since the header must not show what was mistyped.
            copy = Station.objects.select_for_update().get(pk=station.pk)
            form = SettingsForm(request.POST, instance=copy, user=request.user)
            if form.is_valid():
                form.save()
                messages.success(request, _("The station is saved."))
                return redirect("stations:data", code)
    return tab(
        request, station, "edit", form=form, may_delete=station.may_be_deleted_by(request.user)
    )


@login_required
@require_POST
def delete(request: HttpRequest, code: str) -> HttpResponse:
    station = managed(request, code)
    if not station.may_be_deleted_by(request.user):
        raise PermissionDenied
    station.delete()
    messages.success(request, _("The station is deleted."))
    return redirect("stations:list")
