"""XML from a template, whatever characters the names in it hold."""

import re
from typing import Any

from django.template.loader import render_to_string

# What XML 1.0 (section 2.2) forbids, even when it is escaped.
_FORBIDDEN = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render_xml(template: str, context: dict[str, Any]) -> str:
    return _FORBIDDEN.sub(" ", render_to_string(template, context))
