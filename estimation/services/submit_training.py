"""Checking and queueing a request to train one method, or every method that the data allows."""

import hashlib
from collections.abc import Mapping
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from estimation import cross_validation, methods, study_folders
from estimation.models import Region, Source
from estimation.services import model_selection, training
from estimation.study import Study
from solaratlas.errors import InputError
from solaratlas.models import Job
from solaratlas.permissions import Person
from solaratlas.store import storage

ALL = "all"
Pairing = tuple[str, Source | None]


def submit(
    region: Region,
    method: str,
    *,
    source: str | None = None,
    options: Mapping[str, str] | None = None,
    hold_out: str = "",
    study: tuple[str, study_folders.Files] | None = None,
    test: study_folders.Files | None = None,
    user: Person = None,
    announce_now: bool = True,
) -> Job:
    """Queue the training, or raise InputError if it cannot work. `study` is a name and files."""
    if hold_out and hold_out not in cross_validation.SCHEMES:
        raise InputError(
            _("Hold out one of: {names}.").format(names=", ".join(cross_validation.SCHEMES))
        )
    if method == ALL and options:
        raise InputError(_("Settings belong to one method. Name it, or leave them out."))
    params: dict[str, Any] = {"options": dict(options or {}), "hold_out": hold_out}
    if study:
        work = _for_study(region, method, source, params["options"], study_folders.parse(study[1]))
        params["study"] = {"name": study[0] or "study", "key": _kept(study[1])}
        if test:
            study_folders.parse(test)
            params["study"]["test"] = _kept(test)
    elif test:
        raise InputError(_("A test study needs a study to train on."))
    else:
        work = _for_stations(region, method, source, params["options"])
    params["work"] = [[name, own and own.pk] for name, own in work]
    title = (
        _("Train every method for {region}") if method == ALL else _("Train {method} for {region}")
    )
    return region.submit(
        "train",
        title.format(method=method, region=region),
        params,
        user=user,
        link=reverse("estimation:models", args=[region.slug]),
        join_running=True,
        announce_now=announce_now,
    )


def _kept(files: study_folders.Files) -> str:
    """Store a study for the workers and return its key. The clean-up removes it after a day."""
    content = study_folders.to_zip(files)
    key = f"studies/{hashlib.sha256(content).hexdigest()[:24]}.zip"
    storage.write_bytes(key, content)
    return key


def _for_stations(
    region: Region, method: str, slug: str | None, options: dict[str, str]
) -> list[Pairing]:
    sources = model_selection.sources_of(region, slug)
    work: list[Pairing]
    if method == ALL:
        work = [(m, s) for s in sources for m in methods.METHODS if model_selection.fits(m, s)]
    else:
        work = [(method, model_selection.source_for_method(method, sources, options))]
    model_selection.require_ground(region, _("a method") if method == ALL else method)
    if not work:
        raise InputError(_("No method can use the channels of this region's satellite data."))
    return work


def _for_study(
    region: Region, method: str, slug: str | None, options: dict[str, str], study: Study
) -> list[Pairing]:
    """The methods and sources to train for. Without scenes, a model may use all of the study."""
    sources: list[Source | None] = [None]
    if slug or region.sources.for_atlases().filter(scenes__isnull=False).exists():
        sources = list(model_selection.sources_of(region, slug))
    work, reasons = [], []
    for name in methods.METHODS if method == ALL else [method]:
        for source in sources:
            try:
                methods.named(name).for_inputs(training.shared_inputs(study, source), options)
                work.append((name, source))
            except InputError as error:
                reasons.append(str(error))
    if not work:
        advice = _("Only channels that both the study and the region have can be used.")
        raise InputError(f"{reasons[-1]} {advice}" if sources[0] else reasons[-1])
    return work
