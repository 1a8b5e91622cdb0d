"""The job that finds missing and damaged files, and makes again all that can be made again."""

from collections import defaultdict
from collections.abc import Iterable

from django.utils.translation import gettext_noop as _

from solaratlas.errors import InputError
from solaratlas.jobs import runner
from solaratlas.jobs.stages import Stage
from solaratlas.models import Job
from solaratlas.services import integrity, storage_owner
from solaratlas.services.integrity import Fault
from solaratlas.store import storage

_FILES_A_PIECE = 500
_FILES_NAMED = 20  # for each piece of advice


def _plan_checks(job: Job) -> list[list[str]]:
    needed = storage_owner.needed_keys()
    stored = {file.key for file in storage.listing()}
    if needed and not needed & stored:
        raise InputError(
            f"None of the {len(needed)} stored files is there. Check SOLARATLAS_STORAGE_URL, or "
            "restore a backup."
        )
    keys = sorted(needed | set(filter(_is_cache, stored)))
    return [keys[first : first + _FILES_A_PIECE] for first in range(0, len(keys), _FILES_A_PIECE)]


def _is_cache(key: str) -> bool:
    return key.startswith(f"{storage.DERIVED}/")


def _check(job: Job, keys: list[str]) -> dict[str, Fault]:
    """Take the damaged files out of use, so that no build reads them. Returns the lost files."""
    found = integrity.faults(keys)
    for key in (key for key, fault in found.items() if fault == Fault.DAMAGED):
        if _is_cache(key):
            storage.delete(key)
            job.log(f"Deleted the damaged cache {key}. It is made again when it is needed.")
        else:
            storage.set_aside(key)
            job.log(f"Moved the damaged file {key} to {storage.DAMAGED}/.")
    return integrity.still_needed(found)


def _remake(job: Job, piece: None) -> None:
    lost = {key for found in job.results("check") for key in found}
    for repairer in dict.fromkeys(integrity.repairers().values()):
        if own := {key for key in lost if integrity.repairer_of(key) is repairer}:
            for other in repairer.repair(own, job.log):
                if runner.run_to_end(other).error:
                    job.log(f"“{other.title}” failed: {other.error}")
                if not Job.objects.active().filter(pk=job.pk).exists():
                    return
    left = integrity.still_needed(integrity.faults(lost))
    if lost:
        job.log(f"Files repaired: {len(lost) - len(left)} of {len(lost)}.")
    else:
        job.log("Every stored file is sound.")
    if left:
        raise InputError("\n".join(["These files cannot be made again.", *_advice(left)]))


def _advice(lost: Iterable[str]) -> Iterable[str]:
    """A line for each thing to do, with the files that it would mend."""
    grouped = defaultdict(list)
    for key in sorted(lost):
        repairer = integrity.repairer_of(key)
        grouped[repairer.advice(key) if repairer else "Restore a backup."].append(key)
    for advice, keys in grouped.items():
        more = f" and {len(keys) - _FILES_NAMED} more" if len(keys) > _FILES_NAMED else ""
        yield f"{advice} Lost: {', '.join(keys[:_FILES_NAMED])}{more}."


STAGES = [
    Stage("check", _("Checking stored files"), _check, _plan_checks),
    Stage("remake", _("Making lost files again"), _remake),
]
