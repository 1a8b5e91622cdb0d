"""Finding the region or atlas that a request names, if its user may see it."""

from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from estimation.models import Region
from maps.models import Atlas
from solaratlas.permissions import Person

PUBLISHED = "published"


def person(request: HttpRequest) -> Person:
    """The request's user, also when a GIS program sends an API token in place of a cookie."""
    try:
        signed = TokenAuthentication().authenticate(request)  # type: ignore[arg-type]
    except AuthenticationFailed:
        signed = None
    if signed:
        request.user = signed[0]
    return request.user


def region_at(request: HttpRequest, slug: str) -> Region:
    return get_object_or_404(Region.objects.visible_to(request.user), slug=slug)


def atlas_at(request: HttpRequest, slug: str, version: str = PUBLISHED) -> Atlas:
    """A region's atlas by its number or as "published". Raises Http404 if it is not visible."""
    which = {"is_published": True} if version == PUBLISHED else {"number": int(version)}
    atlases = Atlas.objects.finished().select_related("region").defer("region__outline")
    atlas = get_object_or_404(atlases, region__slug=slug, **which)
    # Public atlases come first: reading the user would add `Vary: Cookie` and defeat caches.
    if not (is_public(atlas) or Atlas.objects.visible_to(person(request)).filter(pk=atlas.pk)):
        raise Http404
    return atlas


def is_public(atlas: Atlas) -> bool:
    return atlas.region.is_public and atlas.was_published
