"""A template tag for the header, whose links return to the region that a reader last looked at."""

from django import template

from estimation.models import Region
from solaratlas.permissions import Person

register = template.Library()


@register.simple_tag
def visible_regions(user: Person) -> str:
    """The slugs of the regions that the user may see, separated by spaces."""
    return " ".join(Region.objects.visible_to(user).values_list("slug", flat=True)) if user else ""
