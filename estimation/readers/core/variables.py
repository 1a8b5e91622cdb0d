"""Which of a gridded file's variables holds which channel."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from estimation.readers.core.base import Skipped, lacks_channel
from solaratlas import quantities
from solaratlas.i18n import gettext as _
from solaratlas.quantities import Kind

# Variables that are not kept, but from which channels are worked out: the names that files give
# them, and the channel whose kind they have.
COMPONENTS = {
    "bhi": ("bhi|fdir|msdrswrf|avg_sdirswrf|total_sky_direct_solar_radiation_at_surface", "ghi"),
    "diffuse_fraction": ("fraction_diffuse", "ghi"),
    "u10": ("u10m?|10u|uas|10m_u_component_of_wind", "wind_speed"),
    "v10": ("v10m?|10v|vas|10m_v_component_of_wind", "wind_speed"),
    "u2": ("u2m", "wind_speed"),
    "v2": ("v2m", "wind_speed"),
    "wind_speed_2m": ("ws2m", "wind_speed"),
}
# These alone do not make an image.
_SECONDARY = ("cloud_mask", "cirrus", "satellite_zenith", "diffuse_fraction")
_OTHER_STATISTIC = r"clear|uncertaint|deviation|error|anomal|minimum|maximum"
_LONG_NAMES = {
    "global horizontal": "ghi",
    "direct normal": "dni",
    "diffuse horizontal": "dhi",
    r"^surface down(ward|welling) (short.?wave|solar) (radiation|flux|irradiance)( flux)?$": "ghi",
}


class Described(NamedTuple):
    """What a file says of one of its variables."""

    name: str
    standard_name: str = ""
    long_name: str = ""


def kind_of(channel: str) -> Kind:
    """The kind of a channel or component."""
    return quantities.kind_of(COMPONENTS[channel][1] if channel in COMPONENTS else channel)


def by_name(name: str, aliases: Mapping[str, str] | None = None) -> str | None:
    """The channel or component for a variable's name. `aliases` are one product's own names."""
    lowered = name.lower()
    parts = (part for part, (marks, _like) in COMPONENTS.items() if re.fullmatch(marks, lowered))
    return (aliases or {}).get(lowered) or quantities.by_alias(name) or next(parts, None)


def by_description(standard_name: str, long_name: str) -> str | None:
    """The channel that a variable's CF standard name or long name describes, or None."""
    words = long_name.lower()
    if re.search(_OTHER_STATISTIC, words):
        return None
    channel = quantities.by_standard_name(standard_name)
    if channel == "lst" and "night" in words:
        return "lst_night"
    if channel and kind_of(channel) == Kind.WEATHER:
        return None if re.search(r"\b([2-9]\d|\d{3,}) ?m|gust|hpa|\bm(ax|in)\b", words) else channel
    named = (ours for marks, ours in _LONG_NAMES.items() if re.search(marks, words))
    return channel or next(named, None)


def requested(variable: str) -> dict[str, str]:
    """The file's name for each channel, from `NAME` or `CHANNEL=NAME`, separated by commas."""
    named = {}
    for part in filter(None, map(str.strip, variable.split(","))):
        channel, _equals, name = (word.strip() for word in part.rpartition("="))
        channel = channel.lower() or "ghi"
        if quantities.by_alias(channel) != channel and channel not in COMPONENTS:
            raise Skipped(
                "unusable",
                _(
                    "“{channel}” is not a channel. Give the variable as NAME for GHI, or as in "
                    "dni=NAME or temp_air=NAME."
                ).format(channel=channel),
            )
        named[channel] = name
    return named


def choose(
    variables: Sequence[Described], variable: str, aliases: Mapping[str, str] | None = None
) -> dict[Kind, dict[str, str]]:
    """The variables to read, by kind and channel: those of one main kind, and then the weather.

    One that the user names comes first, then one known by its name, then by its attributes.
    """
    names = [one.name for one in variables]
    spellings = {name.lower(): name for name in names} | {name: name for name in names}
    asked = requested(variable)
    given = {
        channel: spelt
        for channel, name in asked.items()
        if (spelt := spellings.get(name) or spellings.get(name.lower()))
    }
    # CERES has an initial and an adjusted flux.
    others = sorted(
        (one for one in variables if one.name not in given.values()),
        key=lambda one: one.name.startswith("ini_"),
    )
    found = dict(given)
    for one in others:
        if channel := by_name(one.name, aliases):
            found.setdefault(channel, one.name)
    for one in others:
        if not by_name(one.name, aliases) and (channel := by_description(*one[1:])):
            found.setdefault(channel, one.name)

    present = {kind_of(channel) for channel in found if channel not in _SECONDARY}
    in_order = [*map(kind_of, given), *Kind]
    main = [kind for kind in in_order if kind in present and kind != Kind.WEATHER][:1]
    kinds = main + [Kind.WEATHER] * (Kind.WEATHER in present)
    listed = ", ".join([name for name in names if not name.endswith(("bnds", "bounds"))][:12])
    for channel in asked.keys() - given.keys():
        # The other members of a download need not have the variable.
        if kind_of(channel) in kinds or not kinds:
            raise Skipped(
                "no_channel",
                _("It has no variable “{name}”; it holds {found}.").format(
                    name=asked[channel], found=listed or _("no grid")
                ),
            )
    if not kinds:
        raise unknown_variables(listed)
    return {kind: {c: name for c, name in found.items() if kind_of(c) == kind} for kind in kinds}


def unknown_variables(listed: str) -> Skipped:
    advice = _("If one of them is irradiance, name it with --variable.")
    lacking = lacks_channel(listed or _("no grid"))
    return Skipped(lacking.reason, f"{lacking} {advice}") if listed else lacking
