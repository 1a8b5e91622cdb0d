"""The names of coordinate columns, and parsing of angles."""

import math
import re

from stations.normalize import folded
from stations.tables.numbers import tidied

AXES = {
    "latitude": r"lat|latitude?|breite(?:ngrad)?|geobreite|enlem",
    "longitude": r"lon|long|lng|longitude?|lae?nge(?:ngrad)?|geolaenge|boylam",
    "altitude": r"alti?|altitude?|altura|elev(?:a[tc]ion)?|(?:stations)?hoe?he|rakim|yukseklik",
}

_SEXAGESIMAL = re.compile(
    r"([-+]?)(\d+(?:\.\d+)?) ?[°o: ]? ?"
    r"(?:(\d+(?:\.\d+)?) ?['′’: ]? ?(?:(\d+(?:\.\d+)?)[\"″”′' ]*)?)?"
)


def degrees(text: str) -> float:
    """Parse an angle such as "-3.29", "3,29 W" or "3°17' W" to degrees; NaN if it is none."""
    plain = folded(text[:60]).replace(",", ".").strip()
    try:
        return float(tidied(plain).replace("_", "?"))
    except ValueError:
        pass
    side = re.search(r"^[nsew]|[nsew]$", plain)
    found = _SEXAGESIMAL.fullmatch(plain.strip("nsew "))
    if not found or max(float(found[3] or 0), float(found[4] or 0)) >= 60:
        return math.nan
    size = float(found[2]) + float(found[3] or 0) / 60 + float(found[4] or 0) / 3600
    return -size if found[1] == "-" or (side and side[0] in "sw") else size
