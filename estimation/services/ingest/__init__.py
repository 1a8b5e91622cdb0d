"""Queueing satellite files to become a region's scenes.

`estimation.jobs.ingest` splits the files into batches. A worker reads and stores each one with
`batch`, and `summary` then does the work that needs them all. A feed finds its own files, which
take the same path.
"""

import os
import re
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from estimation.models import Region
from solaratlas.errors import InputError
from solaratlas.models import Job
from solaratlas.permissions import Person
from solaratlas.services.import_roots import importable_path
from solaratlas.store import storage

# The options that change what a file is read as, or whether it is taken.
READING_OPTIONS = ("unit", "timing", "variable", "time_shift", "accept")


def submit_ingest(
    region: Region,
    paths: Iterable[str | Path],
    *,
    user: Person = None,
    announce_now: bool = True,
    **options: Any,
) -> Job:
    """Queue files and folders of this machine.

    The options are `replace`, `accept`, `unit`, `timing`, `variable` and `time_shift`.
    """
    named = [Path(path).expanduser().absolute() for path in paths]
    for path in named:
        if not os.path.exists(path):  # noqa: PTH110 - pathlib raises for a name that is too long
            raise InputError(_("There is no file or folder {path}.").format(path=path))
    return _submit(region, {"paths": list(map(str, named)), **options}, user, announce_now)


def submit_given(
    region: Region,
    *,
    user: Person,
    files: Iterable[UploadedFile] = (),
    path: str = "",
    **options: Any,
) -> Job:
    """Queue what an admin gave on the web: uploads, or a path under an import root."""
    if bool(files) == bool(path):
        raise InputError(_("Either choose files to upload, or name a path on the server."))
    if path:
        return submit_ingest(
            region, [importable_path(path)], user=user, is_confined=True, **options
        )
    return _submit(
        region, {"uploads": [store_upload(file) for file in files], **options}, user, True
    )


def store_upload(file: UploadedFile) -> str:
    """Keep a file for the workers under its own name, which may tell its format."""
    name = re.sub(r"[^-\w.,+]", "_", file.name or "", flags=re.ASCII)[-230:].lstrip(".")
    key = f"incoming/{uuid.uuid4().hex}/{name or 'file'}"
    with storage.writing(key) as draft, draft.open("wb") as target:
        target.writelines(file.chunks())
    return key


def _submit(region: Region, params: dict[str, Any], user: Person, announce_now: bool) -> Job:
    if params.get("time_shift"):
        from estimation.imagery.checked import check_shift  # slow to import

        check_shift(params["time_shift"])
    return region.submit(
        "ingest",
        _("Ingest satellite files for {region}").format(region=region.name),
        {name: value for name, value in params.items() if value},
        user=user,
        link=region.get_absolute_url(),
        announce_now=announce_now,
    )
