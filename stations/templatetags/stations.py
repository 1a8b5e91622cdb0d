import re
from datetime import datetime, timedelta
from typing import Any

from django import template
from django.utils.translation import gettext, pgettext

from solaratlas.templatetags.figures import figure
from stations.models import Station
from stations.options import DESCRIPTIONS, SHORTEST_MONTH_SECONDS, step_name
from stations.quality.flags import MEANINGS
from stations.report import Assumption
from stations.report_text import BASES

register = template.Library()


@register.simple_tag(takes_context=True)
def manages(context: Any, station: Station) -> bool:
    return station.is_managed_by(context["request"].user)


@register.filter
def place(station: Station) -> str:
    """A station's coordinates as text, such as "51.858° N, 5.145° E, 1 m"."""
    north = "S" if station.latitude < 0 else "N"
    east = pgettext("west", "W") if station.longitude < 0 else "E"
    parts = [
        f"{figure(abs(station.latitude), 3)}° {north}",
        f"{figure(abs(station.longitude), 3)}° {east}",
    ]
    if station.altitude is not None:
        parts.append(f"{figure(station.altitude, 0)} m")
    return ", ".join(parts)


@register.filter
def step(seconds: int) -> str:
    """A time step as text, such as "10 min"."""
    if seconds > SHORTEST_MONTH_SECONDS:
        return gettext("1 month")
    return re.sub(r"(\d+)", r"\1 ", step_name(max(seconds, 1)))


@register.filter
def day(iso: str) -> datetime:
    return datetime.fromisoformat(iso)


@register.filter
def flag_meaning(name: str) -> str:
    return gettext(MEANINGS.get(name, name))


@register.filter
def basis(assumption: Assumption) -> str:
    return gettext(BASES[assumption.basis])


@register.filter
def option_title(option: str) -> str:
    return gettext(DESCRIPTIONS[option][0])


@register.filter
def last_moment(end: datetime) -> datetime:
    """One second before `end`, so that a period ending at midnight shows its last whole day."""
    return end - timedelta(seconds=1)
