"""Downloads of studies and held-out estimates, which the pages and the API share."""

from django.http import Http404, HttpResponse

from estimation import evaluation, study_folders
from estimation.models import Region, TrainedModel
from estimation.services import studies
from estimation.services.model_selection import source_to_export
from solaratlas.views.downloads import attachment


def study(region: Region, slug: str | None) -> HttpResponse:
    source = source_to_export(region, slug)
    files = study_folders.to_files(
        studies.study_of(source, source.auxiliary_channels), region.is_simulated
    )
    name = f"{_prefix(region)}-{source.slug}-study.zip"
    return attachment(study_folders.to_zip(files), name, "application/zip")


def estimates(model: TrainedModel) -> HttpResponse:
    """Its held-out estimates, without the measurements."""
    table = model.held_out_table()
    if table is None:
        raise Http404
    name = f"{_prefix(model.region)}-{model.method}-{model.pk}-estimates.csv"
    return attachment(evaluation.estimates_as_csv(table), name, "text/csv; charset=utf-8")


def _prefix(region: Region) -> str:
    return f"{region.slug}-simulated" if region.is_simulated else region.slug
