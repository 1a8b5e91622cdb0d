"""What all forms share: their rendering, and the guard against overwriting unseen changes."""

from datetime import UTC, datetime
from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.forms.renderers import TemplatesSetting
from django.http import QueryDict
from django.utils.crypto import salted_hmac
from django.utils.http import urlencode
from django.utils.translation import gettext as _


class Renderer(TemplatesSetting):
    """`{{ form }}` and `{{ field.as_field_group }}` in the site's own style."""

    form_template_name = "solaratlas/form.html"
    field_template_name = "solaratlas/field.html"


class KeepsUnseenChanges(forms.BaseForm):
    """A mixin for a form that edits stored values, which may change while its page is open.

    The page carries `seen_input`, a digest of each value that it showed. A field that has changed
    since keeps its new value if the user left it alone. If they changed it too, the form comes back
    with what they typed and names the other value; sent again, it saves. A request without the
    digests, such as a script's, is taken as it is.
    """

    has_unseen_changes = False

    def seen_input(self) -> str:
        digests = {field.name: _digest(field.initial) for field in self._editable()}
        return forms.HiddenInput().render(self.add_prefix("seen"), urlencode(digests))

    def full_clean(self) -> None:
        conflicts = self._merge() if self.add_prefix("seen") in self.data else []
        super().full_clean()
        for field in conflicts:
            message = _(
                "Someone changed this to “{value}” after you opened the page. Send the form again "
                "to replace that with yours."
            )
            self.add_error(field.name, message.format(value=_shown(field.initial)))

    def _editable(self) -> list[forms.BoundField]:
        return [field for field in self if not field.field.disabled]

    def _merge(self) -> list[forms.BoundField]:
        """Put unseen changes into the sent data, and return the fields that both sides changed."""
        seen = QueryDict(self.data[self.add_prefix("seen")])
        data: Any = self.data
        self.data = data = data.copy()
        conflicts = []
        for field in self._editable():
            now, then = _digest(field.initial), seen.get(field.name)
            if now == then:
                continue
            self.has_unseen_changes = True
            try:
                sent = _digest(field.field.clean(field.data))
            except forms.ValidationError:
                sent = ""
            if then in (None, sent):
                _reset(field, data)
            elif sent != now:
                conflicts.append(field)
        return conflicts


def keeping_unseen_changes(form: Any) -> Any:
    """A form class with `KeepsUnseenChanges` mixed in."""
    return type(form)(form.__name__, (KeepsUnseenChanges, form), {})


def _reset(field: forms.BoundField, data: QueryDict) -> None:
    """Write a field's stored value into the data, as its widget would send it."""
    value = field.field.prepare_value(field.initial)
    widget: Any = field.field.widget
    if hasattr(widget, "widgets_names"):  # a MultiWidget, such as the admin's date and time
        for suffix, part in zip(widget.widgets_names, widget.decompress(value), strict=True):
            data[field.html_name + suffix] = part
    else:
        data.setlist(field.html_name, value if isinstance(value, list) else [value])


def _digest(value: Any) -> str:
    return salted_hmac("seen", _comparable(value)).hexdigest()[:16]


def _comparable(value: Any) -> str:
    """A value as text that is the same whether it was stored or came back from a page."""
    if isinstance(value, list | QuerySet):
        return ",".join(sorted(map(_comparable, value)))
    if isinstance(value, Model):
        return str(value.pk)
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="seconds")
    return "" if value is None else str(value).replace("\r\n", "\n").strip()


def _shown(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list) else _comparable(value)
