"""Turning the cells of one `FilePart` into a table of mean W/m² over UTC intervals."""

import numpy as np
import pandas as pd

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from solaratlas.quantities import IRRADIANCE
from stations import units
from stations.normalize import shown
from stations.quality import clear_sky
from stations.quality.flags import VARIABLES, Flag
from stations.reading import (
    columns,
    infer_column,
    infer_unit,
    modelled,
    parts,
    rows,
    running_totals,
    stated_site,
    values,
    weather,
)
from stations.reading.context import ParseContext
from stations.reading.parts import FilePart
from stations.reading.timestamps import localize, row_times
from stations.tables.table import Cells

_LOWEST = -90  # W/m²: no sensor reads this low, so it is a missing-value code


def interpret(part: FilePart) -> pd.DataFrame:
    """Read a part's times and values, convert them to UTC and W/m², and fill in its report.

    The table has the columns of `Reading.table`. The quality checks have not run yet.
    """
    description, context = part.description, part.context
    cells = Cells.joined(part.chunks)
    part.chunks.clear()
    part.times.dates = part.times.dates or description.dates
    times = row_times.read(description.table, part.times, cells, context)
    rows.report_lost(part, cells, times.seconds)
    kept = parts.one_station(part, cells, times.seconds)
    if not kept.all():
        cells, times = cells.where(kept), times.where(kept)
    stated_site.reconcile(part.site or stated_site.in_rows(description.table, cells), context)

    infer_column.propose(part, cells, times.seconds)
    read = _columns(part, cells)
    modelled.judge(description, read["ghi"].position, times.seconds, context)
    if running_totals.undo(read, times.seconds, context):
        times.label = times.label or "end"
    localized = localize.to_intervals(part, times, read["ghi"].values, cells.lines)
    if not len(localized.rows):
        raise InputError(_("None of the file's stamps exists in this time zone."))
    start, end = (edge.astype("int64").view("M8[s]") for edge in (localized.start, localized.end))
    # Each column is popped as it is sorted, which frees its memory for the next.
    stated = {name: column.unit for name, column in read.items()}
    is_filled = read["ghi"].is_filled
    positions = {name: column.position for name, column in read.items()}
    table = {
        name: read.pop(name).values[localized.rows] if name in read else np.full(len(start), np.nan)
        for name in VARIABLES
    }
    for name in (name for name in positions if name not in IRRADIANCE):
        table[name] = weather.converted(
            name, table[name], start, description.table, positions[name], context
        )
    if description.ghi_lacks_diffuse:
        table["ghi"] += table["dhi"]

    unit = context.claim("unit", stated["ghi"], description.unit)
    infer_unit.settle(unit, table["ghi"], start, end, localized.length, context.site)
    for name in set(IRRADIANCE) & set(stated):
        # A column that states the same unit as GHI follows any correction of GHI's unit.
        own = stated[name] if stated[name] != stated["ghi"] else ""
        table[name] *= units.to_watts(own or unit.value, localized.length)
        is_mark = (table[name] < _LOWEST) & (not unit.is_disputed)
        table[name][is_mark] = np.nan
        if name == "ghi" and is_mark.any():
            text = gettext_noop("GHI values far below zero, taken as missing: {count}.")
            context.note(text, count=int(is_mark.sum()))
    _drop_horizontal_beam(table, start, end, context)
    flags = localized.conflicts * np.uint16(Flag.CONFLICT)
    raised = {f"{name}_flags": flags.copy() for name in IRRADIANCE}
    if is_filled is not None:
        raised["ghi_flags"][is_filled[localized.rows]] |= np.uint16(Flag.INTERPOLATED)
    return pd.DataFrame({"start": start, "end": end, **table, **raised}, copy=False)


def _columns(part: FilePart, cells: Cells) -> dict[str, values.Column]:
    """Read each variable that has values. Raises InputError if GHI has none."""
    description, context, found = part.description, part.context, part.candidates
    read = {}
    for variable in VARIABLES:
        column = values.read(variable, found, description, cells, context)
        if variable == "ghi" and not column:
            name = shown(description.table.title(next(iter(found["ghi"]))))
            cause = _("The file has no irradiance: its GHI column “{name}” holds no value.")
            raise InputError(
                " ".join([cause.format(name=name), *map(str, context.report.warnings)])
            )
        columns.report_choice(
            variable, column and column.position, found, description.table, context
        )
        if column:
            read[variable] = column
    context.report.column = columns.name_of(description.table, read["ghi"].position)
    return read


def _drop_horizontal_beam(
    table: dict[str, np.ndarray], start: np.ndarray, end: np.ndarray, context: ParseContext
) -> None:
    """Blank the DNI column if it holds the beam on the horizontal plane.

    A column named "direct" may be either. It is horizontal if it and DHI add up to GHI without the
    cosine of the zenith, even when the sun is low.
    """
    sunny = np.flatnonzero((table["dni"] > 100) & (table["dhi"] >= 0) & (table["ghi"] > 0))[:20_000]
    if len(sunny) < 5 or not context.site or context.options.dni_column:
        return
    sunny = sunny[clear_sky.over(start[sunny], end[sunny], context.site).cos_zenith < 0.8]
    misfit = (table["dni"][sunny] + table["dhi"][sunny]) / table["ghi"][sunny] - 1
    if len(sunny) >= 5 and np.median(np.abs(misfit)) < 0.03:
        table["dni"][:] = np.nan
        context.note(gettext_noop("The direct irradiance is on the horizontal, so it is not DNI."))
