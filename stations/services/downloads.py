"""A station's files, as pages and the API send them."""

from datetime import datetime

from django.http import FileResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from solaratlas.store import storage
from solaratlas.views.downloads import file_attachment
from stations import export
from stations.models import Station, Upload
from stations.services import measurements


def cleaned(
    station: Station, start: datetime | None = None, end: datetime | None = None
) -> StreamingHttpResponse:
    """A download of the station's measurements as CSV, with flagged values left empty."""
    table = measurements.within(measurements.with_flags(station), start, end)
    parts = export.csv_parts(table, blank_flagged=True, is_simulated=station.is_simulated)
    response = StreamingHttpResponse(parts, content_type="text/csv; charset=utf-8")
    name = _labelled(station, f"{station.code}_measurements.csv")
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response


def original(upload: Upload) -> FileResponse:
    name = _labelled(upload.station, upload.name)
    return file_attachment(storage.path(upload.original_key), name, "application/octet-stream")


def _labelled(station: Station, name: str) -> str:
    is_unmarked = station.is_simulated and "simulated" not in name.lower()
    return f"simulated_{name}" if is_unmarked else name
