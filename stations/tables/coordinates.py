"""The names of coordinate columns, and parsing of angles."""

import math
import re
from typing import Any

from stations.normalize import folded, words
from stations.tables.numbers import tidied

AXES = {
    "latitude": r"lat|latitude?|breite(?:ngrad)?|geobreite|enlem",
    "longitude": r"lon|long|lng|longitude?|lae?nge(?:ngrad)?|geolaenge|boylam",
    "altitude": r"alti?|altitude?|altura|elev(?:a[tc]ion)?|(?:stations)?hoe?he|rakim|yukseklik",
}

_SIDES = {
    **dict.fromkeys(("n", "north", "nord", "norte", "nb"), "n"),
    **dict.fromkeys(("s", "south", "sud", "sur", "sul"), "s"),
    **dict.fromkeys(("e", "east", "est", "este", "leste", "l", "ost", "ol"), "e"),
    **dict.fromkeys(("w", "west", "ouest", "oeste", "ovest", "wl"), "w"),
    "o": "o",
}
_NO_SIDE = r"deg\w*|dec\w*|dd|dms|grad\w*|graus|in|en|em|positi\w+"
_SEXAGESIMAL = re.compile(
    r"([-+]?)(\d+(?:\.\d+)?) ?[°o: ]? ?"
    r"(?:(\d+(?:\.\d+)?) ?['′’: ]? ?(?:(\d+(?:\.\d+)?)[\"″”′' ]*)?)?"
)


def degrees(text: str, o_means: str = "w") -> float:
    """Parse an angle such as "-3.29", "3,29 W" or "3°17' W" to degrees; NaN if it is none.

    `o_means` is the side that "O" stands for: west in the Romance languages, east in German.
    """
    plain, letter = _without_side(text)
    try:
        size = float(tidied(plain).replace("_", "?"))
    except ValueError:
        found = _SEXAGESIMAL.fullmatch(plain)
        if not found or max(float(found[3] or 0), float(found[4] or 0)) >= 60:
            return math.nan
        size = float(found[2]) + float(found[3] or 0) / 60 + float(found[4] or 0) / 3600
        size = -size if found[1] == "-" else size
    return -abs(size) if letter.replace("o", o_means) in ("s", "w") else size


def side(text: str) -> str:
    """The side that is written beside an angle: "n", "s", "e", "w", "o" or ""."""
    return _without_side(text)[1]


def side_in_name(name: str) -> str:
    """The side that a name such as "Latitude (°S)" gives all of its values, as `side` does."""
    rest = words(name.replace("º", " ")).split()[1:]
    rest = [word for word in rest if not re.fullmatch(_NO_SIDE, word)]
    return _SIDES.get(rest[0], "") if len(rest) == 1 else ""


def on_side(angle: Any, name: str) -> Any:
    """Angles that have no side of their own, on the side that their column's name gives."""
    return -abs(angle) if side_in_name(name) in ("s", "w") else angle


def _without_side(text: str) -> tuple[str, str]:
    plain = folded(text[:60].replace("º", "°")).replace(",", ".").strip()
    for found in (re.match(r"[a-z]+", plain), re.search(r"[a-z]+(?=\.?$)", plain)):
        # A small o straight after a digit stands for the sign of degrees.
        if found and found[0] in _SIDES and not re.search(r"\do$", text.strip()):
            rest = plain[: found.start()] + plain[found.end() :].lstrip(".")
            return rest.strip(), _SIDES[found[0]]
    return plain, ""
