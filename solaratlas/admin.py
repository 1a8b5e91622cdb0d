"""The admin site's pages for users, jobs and the audit log, and the bases of the others."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import UserChangeForm
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from rest_framework.authtoken import admin as token_admin
from rest_framework.authtoken.models import TokenProxy

from solaratlas.forms import keeping_unseen_changes
from solaratlas.models import Change, Job
from solaratlas.services import queue

admin.site.site_header = admin.site.site_title = settings.SITE_NAME
admin.site.unregister([User, Group, TokenProxy])

_LAST_ADMIN = _("No other admin would be left. Make someone else an admin first.")


class EditableAdmin(admin.ModelAdmin):
    """For rows that people edit. Its form does not overwrite a change that it has not seen."""

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        return keeping_unseen_changes(super().get_form(request, obj, change=change, **kwargs))


class ReadOnlyAdmin(admin.ModelAdmin):
    """For rows that only the product's own code may write."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


def _statuses_held_only_by(users: Any) -> list[str]:
    """The fields that these users must keep set, for the site to keep an admin and a superuser."""
    keys, admins = [user.pk for user in users], User.objects.filter(is_active=True, is_staff=True)
    for holders, fields in (
        (admins.filter(is_superuser=True), ["is_active", "is_staff", "is_superuser"]),
        (admins, ["is_active", "is_staff"]),
    ):
        if holders.exists() and not holders.exclude(pk__in=keys).exists():
            return fields
    return []


class UserForm(UserChangeForm):
    def clean(self) -> dict[str, Any]:
        super().clean()
        for name in _statuses_held_only_by([self.instance]):
            if self.cleaned_data.get(name) is False:
                self.add_error(name, forms.ValidationError(_LAST_ADMIN))
        return self.cleaned_data


@admin.register(User)
class UserAdmin(EditableAdmin, auth_admin.UserAdmin):
    form = UserForm

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[Any, Any, Any, Any]:
        deleted, counts, permissions, protected = super().get_deleted_objects(objs, request)
        if _statuses_held_only_by(objs):
            protected = [*protected, str(_LAST_ADMIN)]
        return deleted, counts, permissions, protected


@admin.register(Group)
class GroupAdmin(EditableAdmin, auth_admin.GroupAdmin):
    pass


@admin.register(TokenProxy)
class TokenAdmin(EditableAdmin, token_admin.TokenAdmin):
    pass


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
