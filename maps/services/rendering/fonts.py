"""The system's fonts, for names in scripts that matplotlib's own font lacks.

matplotlib shapes text itself, so Thai and Devanagari need only a font that has their letters.
"""

import re
from contextlib import suppress
from functools import cache

OWN_FAMILY = "DejaVu Sans"

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def families_for(text: str) -> list[str]:
    """The font families to try in turn for each letter of a text."""
    found = (_family_with(letter) for letter in sorted(set(_CONTROLS.sub(" ", text))))
    return list(dict.fromkeys([OWN_FAMILY, *filter(None, found)]))


def legible(text: str, otherwise: str = "") -> str:
    """A text on one line, if the fonts can draw it all; else `otherwise`, or the part they can."""
    text = _CONTROLS.sub(" ", text)
    drawn = "".join(letter if _family_with(letter) else "?" for letter in text)
    return text if drawn == text else otherwise or drawn


def _family_with(letter: str) -> str | None:
    from matplotlib import font_manager  # slow to import

    if ord(letter) in _letters(font_manager.findfont(OWN_FAMILY)):
        return OWN_FAMILY
    return next((family for family, path in _system_fonts() if ord(letter) in _letters(path)), None)


@cache
def _letters(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font  # slow to import

    return frozenset(FT2Font(path).get_charmap())


@cache
def _system_fonts() -> list[tuple[str, str]]:
    """Each upright family with its file, sans-serif ones first."""
    from matplotlib import font_manager  # slow to import

    # matplotlib keeps its list on disk, and so misses a font that was installed later.
    manager, paths = font_manager.fontManager, set(font_manager.findSystemFonts())
    for path in paths - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):  # such as a bitmap font
            manager.addfont(path)
    fonts = {
        (font.name, font.fname)
        for font in manager.ttflist
        if font.fname in paths and font.style == "normal" and font.weight == 400
    }
    return sorted(fonts, key=lambda font: ("Sans" not in font[0], font))
