"""Responses that download a file under a name that is safe in a header and on any disk."""

import re
from pathlib import Path

from django.http import FileResponse, HttpResponse
from django.utils.http import content_disposition_header


def attachment(content: bytes | str, name: str, content_type: str) -> HttpResponse:
    response = HttpResponse(content, content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(True, file_name(name)) or ""
    return response


def file_attachment(path: Path, name: str, content_type: str) -> FileResponse:
    return FileResponse(
        path.open("rb"), as_attachment=True, filename=file_name(name), content_type=content_type
    )


def file_name(name: str) -> str:
    return re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]+', "_", name).strip(". ") or "download"
