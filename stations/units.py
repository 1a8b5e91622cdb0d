"""Units of irradiance and irradiation, as files and people spell them."""

import re
from typing import Any

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.intervals import SECONDS_A_DAY
from stations.normalize import folded

# W/m² in one unit of a rate, and J/m² in one unit of a sum over an interval.
RATES = {
    "W/m2": 1.0,
    "kW/m2": 1e3,
    "kWh/m2/day": 1e3 / 24,
    "Wh/m2/day": 1 / 24,
    "MJ/m2/day": 1e6 / SECONDS_A_DAY,
    "kJ/m2/day": 1e3 / SECONDS_A_DAY,
    "J/cm2/day": 1e4 / SECONDS_A_DAY,
    "cal/cm2/day": 41840 / SECONDS_A_DAY,
}
SUMS = {
    "Wh/m2": 3600.0,
    "kWh/m2": 3.6e6,
    "J/cm2": 1e4,
    "kJ/m2": 1e3,
    "MJ/m2": 1e6,
    "J/m2": 1.0,
    "cal/cm2": 41840.0,  # the langley
}
NAMES = (*RATES, *SUMS)

_AMOUNT = r"(k?w(?:atts?)?(?:[ .·*_-]?(?:h(?:rs?|ours?)?|saat))?|[km]?j(?:oules?)?|cal)"
_METRE = r"(c?m)(?:et(?:er|re)s?)?"
# The square is often lost to a wrong encoding.
_AREA = rf"(?:(?:sq\.?|square) ?{_METRE}|{_METRE}(?:[ ^*_({{a-]*2|\*m)|(m)(?=\W*$))"
_DAY = r"(?:d|day|dia|jour|j|tag|gun)"
_UNIT = re.compile(
    rf"(?:(?<![a-z])|(?<=ghi)){_AMOUNT}[ /÷._·*(-]*(?:per|par|por|pro|p)?[ _]*{_AREA}"
    rf"(?:[ /._·*-]*(?:per|par|por|pro)?[ _]*({_DAY}|h|hr|hour)(?![a-z]))?"
)


def find(text: str) -> str:
    """The unit that a text names, such as "GHI (W m⁻²)", or "" if it names none."""
    plain = folded(text[:300])
    if re.search(r"langley|[(\[]lang\b|[-(\[] ?ly\b|^ly\b", plain):
        return "cal/cm2/day" if "day" in plain else "cal/cm2"
    if campbell := re.match(r"slr_?(k?w|[km]j)(?![a-z])(?!.*m.?2)", plain):
        plain = f"{campbell[1]}/m2"
    found = _UNIT.search(plain)
    if not found:
        return ""
    amount = re.sub(
        r"(?<=w)atts?|(?<=j)oules?|(?<=h)(rs?|ours?)|[^a-z]", "", found[1].replace("saat", "h")
    )
    name = f"{amount}/{found[2] or found[3] or found[4]}2"
    if found[5] in ("h", "hr", "hour"):
        name = name.replace("wh", "w")
    elif found[5] and not amount.endswith("w"):
        name += "/day"
    return next((known for known in NAMES if known.lower() == name), "")


def named(text: str) -> str:
    """The standard spelling of a unit that a user gave. Raises InputError if it is unknown."""
    if unit := find(text):
        return unit
    raise InputError(
        _("“{name}” is not a known unit. Use one of: {units}.").format(
            name=text, units=", ".join(NAMES)
        )
    )


def to_watts(unit: str, seconds: Any) -> Any:
    """The factor from `unit` to mean W/m². `seconds`, the intervals' length, matters for sums."""
    return RATES[unit] if unit in RATES else SUMS[unit] / seconds
