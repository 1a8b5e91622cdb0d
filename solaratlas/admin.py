"""The admin site's pages for jobs and the audit log."""

from typing import Any

from django.conf import settings
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from solaratlas.models import Change, Job
from solaratlas.services import queue

admin.site.site_header = admin.site.site_title = settings.SITE_NAME


class ReadOnlyAdmin(admin.ModelAdmin):
    """For rows that only the product's own code may write."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["title", "state", "percent", "requested_by", "created"]
    list_filter = ["state", "kind"]
    list_select_related = ["requested_by"]
    actions = ["cancel", "retry"]

    @admin.action(description=_("Cancel"))
    def cancel(self, request: HttpRequest, jobs: QuerySet[Job]) -> None:
        for job in jobs:
            queue.cancel(job)

    @admin.action(description=_("Retry"))
    def retry(self, request: HttpRequest, jobs: QuerySet[Job]) -> None:
        for job in jobs:
            if job.can_retry:
                queue.retry(job, request.user)


@admin.register(Change)
class ChangeAdmin(ReadOnlyAdmin):
    list_display = ["time", "who", "action", "kind", "thing"]
    list_filter = ["kind"]
    search_fields = ["who", "thing"]
