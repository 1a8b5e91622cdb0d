"""Signs that a series is modelled or a typical year, where its format does not say so."""

import re

import numpy as np

from solaratlas.i18n import gettext_noop
from stations.formats.description import Description
from stations.normalize import folded, shown
from stations.reading.context import ParseContext

_SOURCES = re.compile(
    r"(?<![a-z])(?:solar ?anywhere|solcast|solargis|meteonorm|helioclim|meteoblue|open.?meteo"
    r"|renewables.ninja|3tier|nsrdb|pvgis|nasa.power|era.?5|merra|sarah.?[23]|reanalys[ie]s"
    r"|satellite.(?:derived|based)|tmy|typical.(?:meteorological.)?year|modell?ed"
    r"|allsky.sfc.sw.dwn|swgdn|ssrd|sw.in.era)(?![a-z])"
)
# Its client libraries write no header, but keep its names.
_OPEN_METEO = (r"\bshortwave_radiation", r"temperature_2m|speed_10m|(?:diffuse|direct)_radiation")
_TYPICAL_YEAR = "Typical year"  # the reference's name, where nothing gives another


def judge(
    description: Description, position: int, seconds: np.ndarray, context: ParseContext
) -> None:
    """Mark a typical year in the report, and doubt a measured table that names a model.

    `position` is the GHI column's, and `seconds` are the timestamps in the file's order.
    """
    report, table = context.report, description.table
    if report.reference:
        if description.is_typical or _months_of_different_years(seconds) > 1:
            report.kind = "typical"
    elif _runs_through_one_calendar(seconds) and _months_of_different_years(seconds) == 12:
        report.kind, report.reference = "typical", _TYPICAL_YEAR
    elif description.format == "Table":
        title = f"{table.names[position]} {table.details[position]} {table.above[position]}"
        if all(re.search(name, " ".join(table.names)) for name in _OPEN_METEO):
            title = "Open-Meteo"
        if named := _SOURCES.search(folded(f"{title}\n{table.preamble[:20_000]}")):
            text = gettext_noop(
                "The file mentions “{name}”, so it may be modelled and not measured. If it is, "
                "give --reference with the model's name, so that it is never trained on."
            )
            context.doubt(text, name=shown(named[0]))


def _months(seconds: np.ndarray) -> np.ndarray:
    return seconds.astype("int64").astype("M8[s]").astype("M8[M]").astype(int)


def _runs_through_one_calendar(seconds: np.ndarray) -> bool:
    """Whether the rows go from January to December, while their years jump back and forth."""
    months = _months(seconds[len(seconds) // 24 :: max(len(seconds) // 12, 1)])
    return list(months % 12) == list(range(12)) and bool((np.diff(months) < 0).any())


def _months_of_different_years(seconds: np.ndarray) -> int:
    """The number of months, if no calendar month comes twice and they span over a year; else 0."""
    months, counts = np.unique(_months(seconds), return_counts=True)
    whole = months[counts > counts.max() / 2]
    return len(whole) if len(whole) == len(set(whole % 12)) and np.ptp(whole) > 12 else 0
