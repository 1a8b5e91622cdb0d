"""The pages that list, show, cancel and retry jobs."""

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from solaratlas.models import Job, JobState
from solaratlas.services import integrity, queue
from solaratlas.views.decorators import admin_required

_LOG_LINES_SHOWN = 500


def job_list(request: HttpRequest) -> HttpResponse:
    jobs = Job.objects.visible_to(request.user).select_related("requested_by")
    page = Paginator(jobs, 30).get_page(request.GET.get("page"))
    return render(request, "solaratlas/jobs.html", {"page": page})


def job_detail(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk)
    may_manage = job.is_managed_by(request.user)
    context = {
        "job": job,
        "may_manage": may_manage,
        "lines": list(job.lines.order_by("-id")[:_LOG_LINES_SHOWN])[::-1] if may_manage else [],
        "blocker": queue.blocker(job) if may_manage and job.state == JobState.QUEUED else None,
    }
    return render(request, "solaratlas/job.html", context)


@login_required
@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    job = _managed(request, pk)
    queue.cancel(job)
    return redirect(job)


@login_required
@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    job = _managed(request, pk)
    return redirect(queue.retry(job, request.user) if job.can_retry else job)


@admin_required
@require_POST
def repair(request: HttpRequest) -> HttpResponse:
    return redirect(integrity.submit_repair(request.user))


def _managed(request: HttpRequest, pk: int) -> Job:
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk)
    if not job.is_managed_by(request.user):
        raise PermissionDenied
    return job
