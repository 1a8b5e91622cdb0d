"""Units as pages show them. This filter is loaded in every template."""

from django import template

from maps.variable import unit_label

register = template.Library()
register.filter("unit_label", unit_label)
