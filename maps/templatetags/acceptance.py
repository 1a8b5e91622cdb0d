"""Which stations wait for an admin, for the notices on the other apps' pages."""

from django import template

from maps.services import acceptance

register = template.Library()
register.filter("is_waiting", acceptance.is_waiting)
register.simple_tag(acceptance.waiting, name="waiting_stations")
