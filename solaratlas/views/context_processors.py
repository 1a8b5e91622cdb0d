from typing import Any

from django.conf import settings
from django.http import HttpRequest

from solaratlas.permissions import is_admin


def site(request: HttpRequest) -> dict[str, Any]:
    return {
        "atlas_name": settings.SITE_NAME,
        "basemap_url": settings.BASEMAP_URL,
        "basemap_credit": settings.BASEMAP_CREDIT,
        "is_admin": is_admin(getattr(request, "user", None)),
    }
