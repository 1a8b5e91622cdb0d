"""Translation for code that must not import Django. The web app plugs its catalogue in."""

from collections.abc import Callable

_translate: Callable[[str], str] = str


def gettext(message: str) -> str:
    return _translate(message)


def gettext_noop(message: str) -> str:
    """Mark a constant for the catalogue; pass it to `gettext` where it is shown."""
    return message


def use_catalogue(translate: Callable[[str], str]) -> None:
    """Set the function that translates. Until it is called, messages stay in English."""
    global _translate
    _translate = translate
