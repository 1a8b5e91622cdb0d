from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from estimation.models import Region


def region_list(request: HttpRequest) -> HttpResponse:
    return render(request, "base.html", {"regions": Region.objects.visible_to(request.user)})


def region_detail(request: HttpRequest, slug: str) -> HttpResponse:
    region = get_object_or_404(Region.objects.visible_to(request.user), slug=slug)
    return render(request, "base.html", {"region": region, "simulated": region.is_simulated})
