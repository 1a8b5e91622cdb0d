"""Publishing and deleting the versions of an atlas, and telling why one is out of date."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from estimation.models import Region
from maps.models import Atlas, LayerSet, Validation
from solaratlas.services import audit
from solaratlas.store import storage

AUTOMATIC_VERSIONS_KEPT = 6  # so that a page that is open goes on working for a while


def publish(atlas: Atlas) -> None:
    """Make a built version the one that everyone sees."""
    with transaction.atomic():
        Region.objects.select_for_update().filter(pk=atlas.region_id).first()
        Atlas.objects.published().filter(region=atlas.region_id).update(is_published=False)
        atlas.is_published = atlas.was_published = True
        atlas.save(update_fields=["is_published", "was_published"])
    if not atlas.is_automatic:
        audit.record("published", atlas)


def reasons_out_of_date(atlas: Atlas) -> list[str]:
    reasons = []
    if not atlas.source:
        reasons.append(_("Its satellite data was deleted."))
    elif atlas.source_version != atlas.source.data_version:
        reasons.append(_("The satellite data has changed since it was built."))
    if atlas.model and atlas.model.is_out_of_date:
        reasons.append(_("Its model was trained on data that has changed since."))
    if atlas.utc_offset != atlas.region.utc_offset:
        reasons.append(_("The region's offset from UTC has changed."))
    if atlas.is_adapted:
        used = atlas.adaptation.get("stations", {})
        compared = atlas.validations.select_related("station").filter(scores__has_key="month")
        now = {str(one.station_id): one.station.data_version for one in compared}
        if now != used:
            reasons.append(_("The measurements that it was adapted to have changed."))
    return reasons


def prune_automatic(region: Region) -> None:
    automatic = region.atlases.finished().filter(is_automatic=True, is_published=False)
    delete(region, automatic[AUTOMATIC_VERSIONS_KEPT - 1 :])


def delete(region: Region, atlases: Iterable[Atlas]) -> int:
    """Delete versions, and the layer sets and validations that no other version uses.

    Returns the number of files deleted. The caller must hold the region's job lock.
    """
    for atlas in atlases:
        atlas.delete()
    unused: list[Any] = [
        *LayerSet.objects.filter(region=region, atlases=None, estimated_for=None),
        *Validation.objects.filter(region=region, atlases=None),
    ]
    count = 0
    for row in unused:
        keys = [getattr(row, name, "") for name in ("key", "profile_key", "series_key")]
        row.delete()
        for key in filter(None, keys):
            storage.delete(key)
            count += 1
    return count
