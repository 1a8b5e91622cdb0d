"""Responses that download a file, or a range of it, under a name that is safe on any disk."""

import re
from pathlib import Path

from django.http import FileResponse, HttpRequest, HttpResponse
from django.utils.http import content_disposition_header


def attachment(content: bytes | str, name: str, content_type: str) -> HttpResponse:
    response = HttpResponse(content, content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(True, file_name(name)) or ""
    return response


def file_attachment(path: Path, name: str, content_type: str) -> FileResponse:
    return FileResponse(
        path.open("rb"), as_attachment=True, filename=file_name(name), content_type=content_type
    )


def asked_range(request: HttpRequest, response: HttpResponse) -> HttpResponse:
    """Cut a response to one byte range (RFC 9110, section 14). Other requests get it whole."""
    asked = re.fullmatch(r"bytes=(\d{0,18})-(\d{0,18})", request.headers.get("Range", ""))
    is_current = request.headers.get("If-Range", response["ETag"]) == response["ETag"]
    if not asked or not any(asked.groups()) or not is_current:
        return response
    size = len(response.content)
    first = int(asked[1]) if asked[1] else max(size - int(asked[2]), 0)
    last = min(int(asked[2]), size - 1) if asked[1] and asked[2] else size - 1
    if first > last:
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{size}"})
    response.content = response.content[first : last + 1]
    response.status_code = 206
    response["Content-Range"] = f"bytes {first}-{last}/{size}"
    return response


def file_name(name: str) -> str:
    return re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]+', "_", name).strip(". ") or "download"
