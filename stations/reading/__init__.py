"""Reading a ground file of any known kind into checked means over UTC intervals."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from solaratlas.errors import InputError
from solaratlas.i18n import gettext as _
from solaratlas.i18n import gettext_noop
from solaratlas.intervals import SECONDS_A_DAY
from stations import limits, merge, report_text
from stations.normalize import shown
from stations.options import Options, Site
from stations.quality import checks, flags
from stations.reading import parts, series, stated_site
from stations.reading.context import ParseContext
from stations.report import Report

__all__ = ["Options", "Reading", "Site", "read"]

_PARTS_NAMED = 10


class Reading(NamedTuple):
    """`table` has `start` and `end` in naive UTC, `ghi`, `dni` and `dhi` in mean W/m², `temp_air`,
    `relative_humidity`, `wind_speed`, and bits of `Flag` in `ghi_flags`, `dni_flags`, `dhi_flags`.
    """

    table: pd.DataFrame
    report: Report


def read(path: Path | str, options: Options | None = None, site: Site | None = None) -> Reading:
    """Read and check a file. Raises InputError if it cannot be read without being told more."""
    with limits.opened(Path(path)) as file:
        reading = read_bytes(limits.read_all(file, Path(path).name), options or Options(), site)
    if reading.report.questions:
        raise InputError(report_text.obstacle(reading.report))
    return reading


def read_bytes(
    content: bytes,
    options: Options,
    site: Site | None,
    remembered: dict[str, dict[str, str]] | None = None,
) -> Reading:
    """As `read`, but an open question is left in the report, and the table is then a sketch."""
    found, refused = parts.find(content, options, site, remembered or {})
    context: ParseContext | None = None
    tables: list[pd.DataFrame] = []
    for part in found:
        try:
            with np.errstate(over="ignore", invalid="ignore"):  # a cell may hold 1e308
                table = series.interpret(part)
            if context:
                _join(context, part.context)
        except InputError as error:
            if len(found) == 1:
                raise
            refused[part.names[0]] = error
        else:
            context = context or part.context
            tables.insert(0, table)
    if not context:
        raise parts.nothing_readable(refused)
    for name, reason in list(refused.items())[:_PARTS_NAMED]:
        text = gettext_noop("“{name}” is left out. {reason}")
        context.warn(text, name=shown(name), reason=shown(str(reason), 200))
    report = context.report
    merged = merge.merge(tables, context.site)
    with np.errstate(over="ignore", invalid="ignore"):
        table, warnings = checks.check(
            merged,
            context.site,
            is_measured=not report.reference,
            offsets=context.offsets if len(tables) == 1 else None,
        )
    report.warnings += warnings
    _summarise(table, context)
    return Reading(table, report)


def _join(main: ParseContext, other: ParseContext) -> None:
    """Take another part of an archive into the report, if it can go with the main one."""
    report = other.report
    if (report.kind, report.reference) != (main.report.kind, main.report.reference):
        raise InputError(_("Measured and modelled series must be sent one by one."))
    if report.needs_person and not main.report.needs_person:
        reasons = [each.evidence for each in report.assumptions if each.needs_person]
        raise InputError(" ".join(map(str, [*reasons, *report.doubts])))
    main.report.warnings += report.warnings
    if main.site and other.site and main.site != other.site:
        stated_site.reconcile(other.site, main)


def _summarise(table: pd.DataFrame, context: ParseContext) -> None:
    report = context.report
    report.rows, report.usable = len(table), int(merge.usable(table).sum())
    report.flagged = flags.counts(table["ghi_flags"].to_numpy())
    report.start = f"{table['start'].iloc[0].isoformat()}Z"
    report.end = f"{table['end'].iloc[-1].isoformat()}Z"
    if report.kind == "typical":
        context.note(
            gettext_noop(
                "This is a typical year, put together from months of different years. It is kept, "
                "but is not compared with the atlas."
            )
        )
    elif report.reference:
        text = gettext_noop(
            "It is modelled, so it is kept as the reference {name} and never trained on."
        )
        context.note(text, name=report.reference)
    elif report.step >= SECONDS_A_DAY:
        context.note(gettext_noop("Values this coarse serve only daily or monthly work."))
