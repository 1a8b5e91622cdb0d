"""The admin site's lists of atlas versions and reference layers, and their actions."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from estimation.models import Region
from maps.models import Atlas, ReferenceLayer
from maps.services import submit, versions
from solaratlas.admin import ReadOnlyAdmin
from solaratlas.errors import InputError


@admin.action(description=_("Reprocess with the published settings"))
def reprocess(model_admin: Any, request: HttpRequest, rows: QuerySet[Any]) -> None:
    for region in {getattr(row, "region", row) for row in rows}:
        try:
            messages.success(request, submit.rebuild(region, user=request.user).title)
        except InputError as error:
            messages.error(request, str(error))


@admin.register(Atlas)
class AtlasAdmin(ReadOnlyAdmin):
    list_display = ["region", "number", "method", "is_adapted", "is_published", "built"]
    list_filter = ["region", "is_published"]
    list_select_related = ["region"]
    exclude = ["estimates", "sets", "validations"]
    actions = [reprocess, "publish", "prune"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Atlas]:
        return Atlas.objects.finished()

    @admin.action(description=_("Publish this version"))
    def publish(self, request: HttpRequest, atlases: QuerySet[Atlas]) -> None:
        for atlas in atlases.order_by("number"):
            versions.publish(atlas)
            submit.validate(atlas.region)

    @admin.action(description=_("Prune all but the two newest other versions"))
    def prune(self, request: HttpRequest, atlases: QuerySet[Atlas]) -> None:
        for region in {atlas.region for atlas in atlases}:
            messages.success(request, submit.prune(region, keep=2, user=request.user).title)


@admin.register(ReferenceLayer)
class ReferenceLayerAdmin(ReadOnlyAdmin):
    list_display = ["name", "region", "variable", "period"]
    list_filter = ["region"]
    list_select_related = ["region"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True


if admin.site.is_registered(Region):
    _regions: Any = admin.site.get_model_admin(Region)
    _regions.actions = [*_regions.actions, reprocess]
