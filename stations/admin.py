from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from solaratlas.admin import EditableAdmin
from solaratlas.errors import InputError
from solaratlas.templatetags.wording import for_browser
from stations.models import Exclusion, Station, Upload
from stations.options import Options
from stations.services import uploads


class DeletesOneByOne(EditableAdmin):
    """Calls each row's `delete`, which a bulk delete skips, so that changes are announced."""

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        for row in queryset:
            row.delete()


@admin.register(Station)
class StationAdmin(DeletesOneByOne):
    list_display = ["code", "name", "latitude", "longitude", "measurements_public", "is_simulated"]
    list_filter = ["measurements_public", "is_simulated", "needs_acceptance"]
    search_fields = ["code", "name"]
    filter_horizontal = ["managers"]


@admin.register(Exclusion)
class ExclusionAdmin(DeletesOneByOne):
    list_display = ["station", "start", "end", "reason"]
    list_select_related = ["station"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["station"] if obj else []


@admin.register(Upload)
class UploadAdmin(admin.ModelAdmin):
    list_display = ["name", "station", "state", "kind", "start", "end", "created"]
    list_filter = ["state", "kind"]
    list_select_related = ["station"]
    search_fields = ["name", "station__code"]
    fields = ["station", "name", "size", "sha256", "uploaded_by", "state", "error", "options"]
    actions = ["confirm", "withdraw", "read_again"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def delete_model(self, request: HttpRequest, obj: Upload) -> None:
        uploads.withdraw(obj)
        obj.delete()

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Upload]) -> None:
        for upload in queryset:
            self.delete_model(request, upload)

    @admin.action(description=_("Confirm"))
    def confirm(self, request: HttpRequest, chosen: QuerySet[Upload]) -> None:
        for upload in chosen.order_by("id"):
            try:
                uploads.accept(upload)
            except InputError as error:
                self.message_user(request, for_browser(f"{upload}: {error}"), messages.ERROR)

    @admin.action(description=_("Withdraw"))
    def withdraw(self, request: HttpRequest, chosen: QuerySet[Upload]) -> None:
        for upload in chosen:
            uploads.withdraw(upload)

    @admin.action(description=_("Read again"))
    def read_again(self, request: HttpRequest, chosen: QuerySet[Upload]) -> None:
        for upload in chosen.order_by("id"):
            uploads.submit([upload], Options(**upload.options), user=request.user, afresh=True)
