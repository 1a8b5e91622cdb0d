"""What a finding of the check against the sun means, and which option mends it."""

import re

import numpy as np

from estimation.imagery.image import Image
from estimation.imagery.sun_check import SunFault, SunFinding
from solaratlas.i18n import gettext as _

# W/m² for one of each unit that a file's label may hide.
_UNITS = {
    "W/m2": 1.0,
    "kW/m2": 1e3,
    "kWh/m2/day": 1e3 / 24,
    "MJ/m2/day": 1e6 / 86400,
    "Wh/m2/day": 1 / 24,
    "J/m2/day": 1 / 86400,
    "J/m2/hour": 1 / 3600,
    "kJ/m2/hour": 1 / 3.6,
    "MJ/m2/hour": 1e6 / 3600,
}
_JOULES = {"J": 1.0, "kJ": 1e3, "MJ": 1e6, "Wh": 3600.0, "kWh": 3.6e6}
_FURTHEST = np.log(1.7)  # from a usual sky, for a unit to be proposed


def fault_of(finding: SunFinding) -> str:
    """A sentence on what is wrong, for any reader."""
    sentences = {
        SunFault.HIGH: _("{channel} is higher than the sun can give, first on {day}."),
        SunFault.NIGHT: _("{channel} shines at night, first on {day}."),
        SunFault.SHIFTED: _("{channel} is {hours:g} h off sunrise and sunset, first on {day}."),
        SunFault.LOW: _(
            "{channel} is only {share:.2g} % of what a usual sky gives, first on {day}."
        ),
    }
    return sentences[finding.fault].format(
        channel=finding.channel.upper(),
        day=finding.day,
        hours=abs(finding.hours),
        share=100 * (finding.factor or 0),
    )


def advice_for(finding: SunFinding, unit: str = "", seconds: float = 0, shift: float = 0) -> str:
    """The likely cause and its remedy.

    The values were read in `unit`, as means over `seconds`, after a time shift of `shift` hours.
    """
    if finding.fault == SunFault.SHIFTED:
        return _(
            "Its clock is probably not UTC, or its stamps mark the other end of each period. Give "
            "the time shift {hours:g} (--time-shift {hours:g})."
        ).format(hours=finding.hours + shift)
    if finding.fault == SunFault.NIGHT:
        return _(
            "It may hold means or running totals, or its clock may not be UTC. Give the timing "
            "(--timing) or a time shift (--time-shift)."
        )
    if proposed := _likely_unit(finding.factor, unit, seconds):
        return _(
            "It was read as {unit}, and its values would suit {other}. If so, give that unit "
            "(--unit {other})."
        ).format(unit=unit, other=proposed)
    return _(
        "Its unit, its period or its clock is probably misread. Give the unit (--unit), the timing "
        "(--timing) or a time shift (--time-shift)."
    )


def explained(finding: SunFinding, image: Image, shift: float = 0) -> str:
    """The fault and the advice for the file that an image is from."""
    unit = image.variables.get(finding.channel, ("", ""))[1]
    seconds = float((image.end - image.start) / np.timedelta64(1, "s"))
    advice = advice_for(finding, unit, seconds, shift)
    if not finding.is_certain:
        advice = _("Very dark weather could explain that. Otherwise: {advice}").format(
            advice=advice
        )
    return f"{fault_of(finding)} {advice}"


def _likely_unit(factor: float | None, unit: str, seconds: float) -> str:
    """The unit in which values that are `factor` times a usual sky's would be nearest to it."""
    plain = re.sub(r"[\s*^/-]", "", unit.replace("²", "2"))
    parts = re.fullmatch(r"(k?W|[kM]?J|k?Wh)m2(day|hour)?1?", plain)
    if not factor or not parts:
        return ""
    amount, per = parts.groups()
    if amount in _JOULES:
        if not (period := {"day": 86400, "hour": 3600}.get(per, seconds)):
            return ""
        # A label of energy is usually right about the amount, and wrong about the period.
        joules = _JOULES[amount]
        read = joules / period
        others = {f"{amount}/m2/day": joules / 86400, f"{amount}/m2/hour": joules / 3600, "W/m2": 1}
    else:
        read = _UNITS[f"{amount}/m2"]
        others = {n: watts for n, watts in _UNITS.items() if seconds >= 86400 or "day" not in n}
    distances = {name: abs(np.log(factor * watts / read)) for name, watts in others.items()}
    best = min(distances, key=distances.__getitem__)
    return best if distances[best] < _FURTHEST else ""
