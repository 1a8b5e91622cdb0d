"""Publishing and deleting the versions of an atlas.

Both lock the region's row, so a version is either published and stays, or deleted and refused.
"""

from collections.abc import Iterable

from django.db import transaction
from django.utils.translation import gettext as _

from estimation.models import Region
from maps.models import Atlas, LayerSet, Validation
from solaratlas.errors import InputError
from solaratlas.services import audit
from solaratlas.store import storage

AUTOMATIC_VERSIONS_KEPT = 6  # so that a page that is open goes on working for a while


def publish(atlas: Atlas) -> None:
    """Make a built version the one that everyone sees. Raises InputError unless it is whole."""
    from maps.store.layer_sets import lacking_files  # slow to import

    lost = lacking_files(atlas.sets.defer("origin", "variables", "hours"))
    with transaction.atomic():
        _lock(atlas.region_id)
        if not Atlas.objects.finished().filter(pk=atlas.pk).exists():
            raise InputError(_("Version {number} has been deleted.").format(number=atlas.number))
        if lost:
            raise InputError(
                _(
                    "Version {number} cannot be published: the files of {period} are missing. "
                    "Build the atlas again."
                ).format(number=atlas.number, period=lost[0].period)
            )
        Atlas.objects.published().filter(region=atlas.region_id).update(is_published=False)
        atlas.is_published = atlas.was_published = True
        atlas.save(update_fields=["is_published", "was_published"])
    if not atlas.is_automatic:
        audit.record("published", atlas)


def reasons_out_of_date(atlas: Atlas) -> list[str]:
    from maps.services import freshness  # slow to import

    return freshness.of(atlas).reasons


def prunable(region: Region, keep: int) -> list[Atlas]:
    """The versions that a prune deletes, from the newest.

    It keeps the published one, the drafts that are newer, and `keep` of those that were once
    published. The newest always stays, so that its number is not given out again.
    """
    every = list(
        region.atlases.finished().only("region", "number", "is_published", "was_published")
    )
    current = next((one.number for one in every if one.is_published), 0)
    earlier = [one for one in every if one.was_published and not one.is_published]
    waiting = [one for one in every if not one.was_published and one.number > current]
    kept = {*every[:1], *earlier[:keep], *waiting}
    return [one for one in every if not one.is_published and one not in kept]


def prune_automatic(region: Region) -> None:
    automatic = region.atlases.finished().filter(is_automatic=True, is_published=False)
    delete(region, automatic[AUTOMATIC_VERSIONS_KEPT - 1 :])


def delete(region: Region, atlases: Iterable[Atlas]) -> int:
    """Delete versions, and the layer sets and validations that no other version uses.

    One that has been published meanwhile stays. Returns the number of files deleted. The caller
    must hold the region's job lock.
    """
    keys = []
    with transaction.atomic():
        _lock(region.pk)
        for atlas in atlases:
            region.atlases.filter(pk=atlas.pk, is_published=False).delete()
        for one in LayerSet.objects.filter(region=region, atlases=None, estimated_for=None):
            keys += one.file_keys
            one.delete()
        for validation in Validation.objects.filter(region=region, atlases=None):
            keys.append(validation.key)
            validation.delete()
    for key in keys:
        storage.delete(key)
    return len(keys)


def _lock(region_id: int) -> None:
    Region.objects.select_for_update().filter(pk=region_id).values("pk").first()
