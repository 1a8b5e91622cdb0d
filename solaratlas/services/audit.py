"""The audit log of who changed what. It records every model that sets `audited = True`."""

from contextvars import ContextVar
from typing import Any

from django.apps import apps
from django.contrib.auth import get_user_model
from django.db.models import Model
from django.db.models.signals import post_delete, post_save
from django.http import HttpRequest

from solaratlas.models import Change

current_request: ContextVar[HttpRequest | None] = ContextVar("request", default=None)


def record(action: str, thing: Model) -> None:
    request = current_request.get()
    Change.objects.create(
        who=(request.user.get_username() or "visitor") if request else "command or worker",
        action=action[:200],
        kind=thing._meta.label_lower,
        thing=str(thing)[:300],
    )


def watch_models() -> None:
    for model in apps.get_models():
        if getattr(model, "audited", False) or model is get_user_model():
            post_save.connect(_saved, sender=model)
            post_delete.connect(_deleted, sender=model)


def _saved(instance: Model, created: bool, raw: bool, update_fields: Any, **kwargs: Any) -> None:
    fields = sorted(update_fields or [])
    if not raw and fields != ["last_login"]:
        record("added" if created else f"changed {', '.join(fields)}".strip(), instance)


def _deleted(instance: Model, **kwargs: Any) -> None:
    record("deleted", instance)
