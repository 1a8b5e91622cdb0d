"""How an app describes a kind of job. It lists its kinds in its AppConfig's `job_kinds`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.apps import apps
from django.utils.module_loading import import_string

if TYPE_CHECKING:
    from solaratlas.models import Job


def _one_piece(job: "Job") -> list[None]:
    return [None]


@dataclass(frozen=True)
class Stage:
    """A step of a job, made of pieces that run in parallel once the stage before has ended.

    `plan` gives each piece's argument and `run` gives its result, both as JSON values. Either may
    be run twice, so both must be safe to repeat. An InputError fails the job with its message;
    after any other error the piece is tried again first.
    """

    name: str
    title: str
    run: Callable[["Job", Any], Any]
    plan: Callable[["Job"], Iterable[Any]] = _one_piece
    weight: float = 1.0  # its rough share of the job's time, for the progress bar


def stages_of(kind: str) -> Sequence[Stage]:
    for app in apps.get_app_configs():
        if kind in getattr(app, "job_kinds", {}):
            return import_string(app.job_kinds[kind])  # type: ignore[attr-defined]
    raise LookupError(f"No app has a job kind {kind!r}.")
