"""Sending a page's form as a browser would."""

from html.parser import HTMLParser


class _Inputs(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self.select = {}, None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self.select = given["name"]
        elif tag == "option" and "selected" in given:
            self.values.setdefault(self.select, []).append(given["value"])
        elif tag == "input" and "name" in given and given.get("type") not in ("submit", "file"):
            is_box = given.get("type") == "checkbox"
            if "disabled" not in given and (not is_box or "checked" in given):
                value = given.get("value", "on" if is_box else "")
                self.values.setdefault(given["name"], []).append(value)


def inputs(response):
    """The values that a page's fields would send."""
    parser = _Inputs()
    parser.feed(response.text)
    return parser.values
