"""Reference layers: their page, tiles, values and files."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.cache import patch_cache_control
from django.utils.html import escape
from django.views.decorators.http import require_POST, require_safe

from maps.models import Atlas
from maps.services import access, descriptions, layers, reference_scores, references
from maps.services.exports import geotiff
from maps.services.references import ReferenceMap
from maps.services.rendering import tiles
from maps.views.downloads import VALUE_BLOCK
from solaratlas.store import storage
from solaratlas.views import throttling
from solaratlas.views.decorators import admin_required
from solaratlas.views.downloads import asked_range, attachment


@require_safe
def page(request: HttpRequest, slug: str) -> HttpResponse:
    region = access.region_at(request, slug)
    throttling.costly(request)
    context = {
        "region": region,
        "simulated": region.is_simulated,
        "atlas": region.atlases.filter(is_published=True).first(),
        "maps": references.listing(region),
        "tables": reference_scores.score(region),
        "caveat": reference_scores.CAVEAT,
    }
    return _uncached(render(request, "maps/references.html", context))


@admin_required
@require_POST
def delete(request: HttpRequest, slug: str, pk: int) -> HttpResponse:
    get_object_or_404(access.region_at(request, slug).reference_layers, pk=pk).delete()
    return redirect("maps:references", slug)


def _reference_file(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Decorate a view to take the reference layer that its URL names, if its user may see it."""

    @require_safe
    @wraps(view)
    def serve(
        request: HttpRequest, slug: str, product: str, variable: str, period: str, **parts: Any
    ) -> HttpResponse:
        access.person(request)
        rows = access.region_at(request, slug).reference_layers
        row = get_object_or_404(rows, product=product, variable=variable, period=period)
        return _uncached(view(request, ReferenceMap(row), **parts))

    return serve


def _uncached(response: HttpResponse) -> HttpResponse:
    """An ingest replaces a reference layer under the same URL, and its region may be private."""
    patch_cache_control(response, private=True, no_store=True)
    return response


@_reference_file
def tile(request: HttpRequest, reference: ReferenceMap, z: int, x: int, y: int) -> HttpResponse:
    """With `?version=`, on a scale shared with that atlas, which `&atlas=PERIOD` draws instead."""
    if z > tiles.MAX_ZOOM or max(x, y) >= 2**z:
        raise Http404
    atlas = _atlas_beside(request, reference)
    shown: tiles.Drawable = reference
    if atlas and (period := request.GET.get("atlas")):
        shown = layers.find(atlas, reference.variable.name, period)
    region, clip = reference.row.region, request.GET.get("clip") == "1"
    png = tiles.draw_on_scale(shown, region, reference.scale(atlas), z, x, y, clip=clip)
    return HttpResponse(png, content_type="image/png")


@_reference_file
def tilejson(request: HttpRequest, reference: ReferenceMap) -> HttpResponse:
    atlas, about = _atlas_beside(request, reference), descriptions.reference(request, reference)
    query = f"?version={atlas.number}" if atlas else ""
    return JsonResponse(
        about
        | descriptions.tileset(reference.row.region, reference.variable)
        | {
            "attribution": escape(reference.row.credit),  # clients take it as HTML
            "tiles": [about["tiles"] + query],
            "scale": reference.scale(atlas),
        }
    )


@_reference_file
def values(request: HttpRequest, reference: ReferenceMap, row: int, column: int) -> HttpResponse:
    """A block of cells as little-endian float32, for the value under the pointer."""
    top, left = row * VALUE_BLOCK, column * VALUE_BLOCK
    if top >= reference.grid.height or left >= reference.grid.width:
        raise Http404
    block = reference.values()[top : top + VALUE_BLOCK, left : left + VALUE_BLOCK]
    return HttpResponse(block.astype("<f4").tobytes(), content_type="application/octet-stream")


@_reference_file
def cog(request: HttpRequest, reference: ReferenceMap) -> HttpResponse:
    content = storage.read_bytes(reference.row.key)
    response = attachment(content, f"{reference.file_stem}.tif", geotiff.MEDIA_TYPE)
    response["ETag"] = f'"{storage.fingerprint(reference.identity)}"'
    response["Accept-Ranges"] = "bytes"
    return asked_range(request, response)


def _atlas_beside(request: HttpRequest, reference: ReferenceMap) -> Atlas | None:
    version = request.GET.get("version")
    if not version:
        return None
    if version != access.PUBLISHED and not (version.isdecimal() and len(version) < 10):
        raise Http404
    return access.atlas_at(request, reference.row.region.slug, version)
