"""The pages for uploading files, previewing how they were read, and confirming them."""

import zoneinfo

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import Manager
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from solaratlas.errors import InputError
from stations import limits
from stations.forms import OptionsForm
from stations.models import Upload, UploadState
from stations.options import Options, fixed_zone, zone_name
from stations.services import downloads, overviews, uploads
from stations.store.series_file import LostSeriesError
from stations.views.tabs import managed, tab

_ALWAYS_SHOWN = ("tz", "label", "unit", "column", "reference")
_SHOWN_IF_FOUND = ("dates", "select", "decimal")


@login_required
def upload_list(request: HttpRequest, code: str) -> HttpResponse:
    station = managed(request, code)
    if request.method == "POST":
        files = request.FILES.getlist("files")
        if not files:
            raise InputError(_("Choose at least one file."))
        received = [uploads.receive(station, file.name or "", file, request.user) for file in files]
        job = uploads.submit(received, Options(), user=request.user)
        old = [
            one for one in received if one.state in (UploadState.ACCEPTED, UploadState.WITHDRAWN)
        ]
        if any(map(uploads.is_lost, old)):
            messages.info(request, _("A lost or damaged series is being restored from the file."))
            return redirect(job)
        if old:
            messages.info(request, _("A file that was uploaded before is left as it is."))
        return redirect(received[0]) if len(received) == 1 else redirect("stations:upload", code)
    listed = station.uploads.select_related("job", "uploaded_by")
    page = Paginator(listed, 30).get_page(request.GET.get("page"))
    return tab(
        request,
        station,
        "uploads",
        page=page,
        is_busy=any(each.is_being_read for each in page),
        sure=len(_sure(station.uploads)),
        limit=limits.MAX_BYTES // 2**20,
    )


@login_required
@require_POST
def confirm_all(request: HttpRequest, code: str) -> HttpResponse:
    for upload in _sure(managed(request, code).uploads):
        uploads.accept(upload)
    messages.success(request, _("The files that raised no doubt or warning are now in use."))
    return redirect("stations:upload", code)


@login_required
def preview(request: HttpRequest, code: str, pk: int) -> HttpResponse:
    """Show how a file was read. Posting the form reads it again with other options."""
    upload = _upload(request, code, pk)
    if upload.is_being_read and request.method != "POST":
        return tab(request, upload.station, "reading", upload=upload)
    if request.headers.get("HX-Request"):  # the page that was waiting can now be drawn whole
        return HttpResponse(headers={"HX-Refresh": "true"})
    form = _options_form(request, upload)
    if form.is_valid():
        uploads.submit([upload], Options.among(form.cleaned_data), user=request.user, afresh=True)
        return redirect(upload)
    return _preview_page(request, upload, form)


def _options_form(request: HttpRequest, upload: Upload) -> OptionsForm:
    report = upload.report if upload.state != UploadState.READING else None
    posted = request.POST if request.method == "POST" else None
    return OptionsForm(posted, initial=upload.options, report=report)


def _preview_page(request: HttpRequest, upload: Upload, form: OptionsForm) -> HttpResponse:
    report = overviews.report_of(upload) if upload.state != UploadState.READING else None
    drawn = None
    try:
        drawn = overviews.of_upload(upload) if report else None
    except LostSeriesError as error:
        messages.error(request, str(error))
    settings = [(field, report and report.assumption(field.name)) for field in form]
    is_main = [
        field.name in _ALWAYS_SHOWN
        or bool(field.errors or field.value())
        or bool(found and (found.needs_person or field.name in _SHOWN_IF_FOUND))
        for field, found in settings
    ]
    return tab(
        request,
        upload.station,
        "preview",
        upload=upload,
        report=report,
        concerns=[each for each in report.assumptions if each.needs_person or each.is_disputed]
        if report
        else [],
        preview=drawn,
        form=form,
        main_settings=[each for each, main in zip(settings, is_main, strict=True) if main],
        other_settings=[each for each, main in zip(settings, is_main, strict=True) if not main],
        zones=[
            *(zone_name(fixed_zone(hours * 60)) for hours in range(-12, 15)),
            *sorted(
                name
                for name in zoneinfo.available_timezones()
                if "/" in name and "Etc/" not in name
            ),
        ],
    )


@login_required
@require_POST
def confirm(request: HttpRequest, code: str, pk: int) -> HttpResponse:
    """Use the file as the page showed it, or with the settings that were corrected there."""
    upload = _upload(request, code, pk)
    form = _options_form(request, upload)
    if request.POST.keys() & form.fields.keys():
        if not form.is_valid():
            messages.error(request, _("Nothing was saved. See the marked fields below."))
            return _preview_page(request, upload, form)
        if form.has_unseen_changes:
            messages.warning(request, _("The file has been read again meanwhile. Look again."))
            return _preview_page(request, upload, form)
        if (options := Options.among(form.cleaned_data)).given() != upload.options:
            when = uploads.Confirm.IF_UNTROUBLED
            uploads.submit([upload], options, when, user=request.user, afresh=True)
            return redirect(upload)
    uploads.accept(upload)
    messages.success(request, _("The file is now in use."))
    return redirect("stations:data", code)


@login_required
@require_POST
def withdraw(request: HttpRequest, code: str, pk: int) -> HttpResponse:
    uploads.withdraw(_upload(request, code, pk))
    messages.success(request, _("The file is withdrawn. It is kept, and can be confirmed again."))
    return redirect("stations:upload", code)


@login_required
@require_safe
def original(request: HttpRequest, code: str, pk: int) -> HttpResponseBase:
    return downloads.original(_upload(request, code, pk))


def _upload(request: HttpRequest, code: str, pk: int) -> Upload:
    return get_object_or_404(managed(request, code).uploads, pk=pk)


def _sure(among: Manager[Upload]) -> list[Upload]:
    """The waiting uploads that raised no doubt or warning, oldest first."""
    waiting = among.filter(state=UploadState.WAITING).order_by("id")
    return [upload for upload in waiting if (report := upload.report) and report.is_untroubled]
