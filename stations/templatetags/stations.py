from typing import Any

from django import template
from django.utils.translation import pgettext

from solaratlas.templatetags.figures import figure
from stations.models import Station

register = template.Library()


@register.simple_tag(takes_context=True)
def manages(context: Any, station: Station) -> bool:
    return station.is_managed_by(context["request"].user)


@register.filter
def place(station: Station) -> str:
    """Such as "51.858° N, 5.145° E, 1 m"."""
    north = "S" if station.latitude < 0 else "N"
    east = pgettext("west", "W") if station.longitude < 0 else "E"
    parts = [
        f"{figure(abs(station.latitude), 3)}° {north}",
        f"{figure(abs(station.longitude), 3)}° {east}",
    ]
    if station.altitude is not None:
        parts.append(f"{figure(station.altitude, 0)} m")
    return ", ".join(parts)
