"""The job that trains one method, or every method that a region's data allows."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from estimation import study_folders
from estimation.models import Region, Source
from estimation.services import studies, training
from estimation.study import Study
from solaratlas.errors import InputError
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job
from solaratlas.store import storage


def _source(pk: int) -> Source:
    if source := Source.objects.select_related("region").filter(pk=pk).first():
        return source
    raise InputError(_("The satellite source has been removed."))


def _months(job: Job) -> list[list]:
    if "study" in job.params:
        return []
    sources = dict.fromkeys(pk for _method, pk in job.params["work"])
    return [[pk, month] for pk in sources for month in studies.months_to_sample(_source(pk))]


def _sample(job: Job, piece: list) -> None:
    studies.sample(_source(piece[0]), piece[1])


def _train(job: Job, piece: list) -> int | None:
    name, source = piece[0], piece[1] and _source(piece[1])
    how = name, job.params["options"], job.params["hold_out"], job.log
    try:
        if given := job.params.get("study"):
            region = Region.objects.get(pk=job.params["region"])
            study, test = _study(given["key"]), _study(given["test"]) if "test" in given else []
            return training.train_on_study(region, source, study, given["name"], *how, test).pk
        return training.train_on_region(source, *how).pk
    except InputError as error:
        if len(job.params["work"]) == 1:
            raise
        job.log(_("{method} was left out. {reason}").format(method=name, reason=error))
        return None


def _study(key: str) -> Study:
    try:
        return study_folders.read_study(storage.path(key))
    except FileNotFoundError:
        raise InputError(_("The study's files are no longer kept. Send them again.")) from None


def _conclude(job: Job, piece: None) -> None:
    if not any(job.results("train")):
        raise InputError(_("No method could be trained. The log gives each one's reason."))


STAGES = [
    Stage("matchups", gettext_noop("Reading the scenes at the stations"), _sample, _months),
    Stage(
        "train",
        gettext_noop("Training and cross-validating"),
        _train,
        lambda job: job.params["work"],
        weight=4,
    ),
    Stage("conclude", gettext_noop("Finishing"), _conclude, weight=0.01),
]
