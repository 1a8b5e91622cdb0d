"""Finding the region, atlas or layer that a URL names, if its user may see it."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import get_conditional_response, patch_cache_control, set_response_etag
from django.views.decorators.http import require_safe

from estimation.models import Region
from maps.models import Atlas
from maps.services import layers
from maps.services.access import PUBLISHED, atlas_at, is_public
from maps.services.layers import Layer
from maps.store import cache


def atlas_file(view: Callable[..., Any]) -> Callable[..., Any]:
    """Decorate a view to take an atlas in place of `slug` and `version`, and set its caching."""

    @require_safe
    @wraps(view)
    def serve(
        request: HttpRequest, slug: str, version: str = PUBLISHED, **parts: Any
    ) -> HttpResponse:
        atlas = atlas_at(request, slug, version)
        try:
            response = view(request, atlas, **parts)
        except layers.NoSuchLayerError as error:
            return render(request, "400.html", {"reason": str(error)}, status=404)
        if not is_public(atlas):
            patch_cache_control(response, private=True, no_store=True)
        elif version != PUBLISHED and "Cache-Control" not in response:
            # A cache must ask each time: a region that is made again has the same addresses.
            patch_cache_control(response, public=True, max_age=0, must_revalidate=True)
            if response.status_code == 200 and "ETag" not in response:
                etag = set_response_etag(response).get("ETag")
                return get_conditional_response(request, etag, response=response) or response
        return response

    return serve


def layer_file(view: Callable[..., Any]) -> Callable[..., Any]:
    """Like `atlas_file`, for a view that takes a layer in place of `variable` and `period` too."""

    @atlas_file
    @wraps(view)
    def serve(request: HttpRequest, atlas: Atlas, variable: str, period: str, **parts: Any) -> Any:
        return view(request, _layer(atlas, variable, period), **parts)

    return serve


def _layer(atlas: Atlas, variable: str, period: str) -> Layer:
    """A layer from the cache. Its atlas is replaced, since the atlas's visibility can change."""
    name = "layer", atlas.pk, atlas.built, variable, period
    layer = cache.cached(name, lambda: layers.find(atlas, variable, period))
    return replace(layer, atlas=atlas)


def chosen_region(request: HttpRequest) -> dict[str, Any]:
    """A page's `region`, `regions` and published `atlas`.

    Without `?region=`, the region is the first that has a published atlas.
    """
    regions = list(Region.objects.visible_to(request.user).defer("outline"))
    published = {one.region_id: one for one in Atlas.objects.published().filter(region__in=regions)}
    if slug := request.GET.get("region"):
        region = next((one for one in regions if one.slug == slug), None)
        if not region:
            raise Http404
    else:
        region = min(regions, key=lambda one: one.pk not in published, default=None)
    atlas = published.get(region.pk) if region else None
    if atlas and region:
        atlas.region = region
    simulated = bool(region and region.is_simulated)
    return {"region": region, "regions": regions, "atlas": atlas, "simulated": simulated}
