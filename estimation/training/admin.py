from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation.models import TrainedModel
from solaratlas.admin import ReadOnlyAdmin
from solaratlas.errors import InputError


@admin.register(TrainedModel)
class TrainedModelAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "region", "source", "study", "rrmse", "scheme", "created"]
    list_filter = ["region", "method"]
    list_select_related = ["region", "source"]
    exclude = ["scores", "domain"]
    actions = ["train_again"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return admin.ModelAdmin.has_delete_permission(self, request, obj)

    @admin.display(description=_("held-out rRMSE (%)"))
    def rrmse(self, model: TrainedModel) -> float | None:
        overall = model.score()
        return overall and round(overall["rrmse"], 1)  # type: ignore[return-value]

    @admin.action(description=_("Train again on the region's stations"))
    def train_again(self, request: HttpRequest, models: QuerySet[TrainedModel]) -> None:
        from estimation.training import jobs

        for model in models:
            source = model.source.slug if model.source else None
            try:
                job = jobs.submit(
                    model.region,
                    model.method,
                    source=source,
                    options=model.options,
                    user=request.user,
                )
                self.message_user(request, gettext("Queued: {title}").format(title=job.title))
            except InputError as error:
                self.message_user(request, str(error), messages.ERROR)
