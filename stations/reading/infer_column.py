"""Proposing the GHI column where no name settles it, by which column follows the sun."""

import numpy as np

from solaratlas.i18n import gettext_noop
from solaratlas.intervals import SECONDS_A_DAY
from stations import column_names, units
from stations.normalize import shown
from stations.options import Site
from stations.quality import clock
from stations.quality.clear_sky import FINE
from stations.reading import columns, running_totals
from stations.reading.parts import FilePart
from stations.reading.timestamps import intervals
from stations.report import Basis
from stations.tables.numbers import read_numbers
from stations.tables.table import Cells

_ROWS_JUDGED = 40_000
_MOST_SCATTER = 60  # minutes, between the days' offsets from the sun
_USUAL_PEAKS = (250, 1400)  # W/m²
_ALIKE = 0.75  # the least ratio between the peaks of two columns that may both be GHI


def propose(part: FilePart, cells: Cells, seconds: np.ndarray) -> None:
    """Put the likeliest GHI candidate first, and report it as a guess or a question.

    Nothing is done if a name or an option settles the column. Raises InputError if the candidates
    are nameless and none follows the sun.
    """
    table, context, found = part.description.table, part.context, part.candidates["ghi"]
    confidence = max(found.values())
    if columns.are_of_several_stations(table, list(found)):
        return _ask(part, list(found))
    if confidence > column_names.POSSIBLE or (confidence and len(found) == 1):
        return None
    fits = {}
    for position in found if context.site else ():
        values = read_numbers(cells.columns[position][:_ROWS_JUDGED]).values
        if context.site and (fit := _fit(values, seconds[:_ROWS_JUDGED], context.site)):
            fits[position] = fit

    def rank(position: int) -> tuple[bool, float]:
        misfit, peak = fits[position]
        is_sum = columns.stated_unit(table, position) in units.SUMS
        return not (is_sum or _USUAL_PEAKS[0] < peak < _USUAL_PEAKS[1]), misfit

    ranked = sorted(fits, key=rank)
    is_judged = context.site and 0 < intervals.usual_step(seconds[:_ROWS_JUDGED]) <= FINE
    has_unit = any(columns.stated_unit(table, position) for position in found)
    if not ranked and (not confidence or (is_judged and not has_unit)):
        raise columns.no_irradiance(table, part.candidates)
    if not ranked:  # days and months, or no site
        return _ask(part, list(found)) if columns.is_titled_ghi(table) else None
    alike = [i for i in ranked if _ALIKE < fits[i][1] / fits[ranked[0]][1] < 1 / _ALIKE]
    if columns.is_titled_ghi(table) and len(ranked) > 1:
        return _ask(part, [position for position in found if position in fits])
    if len(alike) > 1:
        return _ask(part, alike)
    part.candidates["ghi"] = {ranked[0]: column_names.POSSIBLE}
    text = gettext_noop("No column is named as GHI. This one follows the sun best.")
    return context.claim("column").settle(columns.name_of(table, ranked[0]), Basis.DOUBTFUL, text)


def _ask(part: FilePart, positions: list[int]) -> None:
    """Leave open which of these columns is the station's. The first serves the preview."""
    table = part.description.table
    titles = [shown(f"{table.above[i]} {table.names[i]}", 40) for i in positions[:12]]
    listed = ", ".join(f"{i + 1} ({title})" for i, title in zip(positions, titles, strict=False))
    part.candidates["ghi"] = dict.fromkeys(positions, column_names.POSSIBLE)
    part.context.claim("column").settle(
        columns.name_of(table, positions[0]),
        Basis.OPEN,
        gettext_noop("Several columns may be GHI, perhaps of different stations: {columns}."),
        columns=listed + ", …" * (len(positions) > 12),
    )


def _fit(values: np.ndarray, seconds: np.ndarray, site: Site) -> tuple[float, float] | None:
    """The misfit to the sun's daily course and the peak value, or None if a column is unlike it."""
    values = np.where((values > -900) & (values != 9999), values, np.nan)  # marks for missing
    step = intervals.usual_step(seconds)
    if not step or not (values > 0).any():
        return None
    if running_totals.is_running(values, seconds):
        values = running_totals.increases(values, seconds)
    lowest, peak = np.nanquantile(values, (0.05, 0.98))
    # Heat fluxes and net radiation follow the sun too, but turn negative at night.
    if peak <= 0 or lowest < -0.025 * peak or lowest > 0.1 * peak:
        return None
    offsets = clock.daily_offsets(seconds, values, step, site)
    days = len(np.unique(seconds[values > 0.1 * peak] // SECONDS_A_DAY))
    if len(offsets.noon) < max(0.4 * days, 1) or offsets.spread > _MOST_SCATTER:
        return None
    return offsets.doubt, float(peak)
